#pragma once

#include <functional>
#include <memory>
#include <string>

#include <QWidget>

#include "bus/mil1553/message.h"
#include "station/session/session.h"
#include "station/session/view.h"

namespace rebus::ui {

using ViewPointer = std::shared_ptr<const session::View>;

// What a part of the window may ask of the whole.
class Console {
public:
    virtual ~Console() = default;
    // Null while nothing is open.
    [[nodiscard]] virtual session::Session* session() = 0;
    virtual void tell(const QString& words, bool is_error) = 0;
    // Tells the user how it failed, if it does. Qt allows no exception out of a slot, and one would end a live capture.
    virtual void attempt(const std::function<void()>& action) = 0;
    [[nodiscard]] virtual bool confirm(const QString& question) = 0;
    // `data_word` counts from 1.
    virtual void chart(const mil1553::Message& message, unsigned data_word) = 0;
    virtual void chart_measurement(const std::string& name) = 0;
    // Each shows the list: with this filter, or with this expression on top of the filter in use.
    virtual void filter_by(const session::Filter& filter) = 0;
    virtual void narrow_by(const QString& where) = 0;
    // Without a note, the user is asked for one.
    virtual void bookmark(Ticks elapsed, const QString& note) = 0;
    // The user may still change the times.
    virtual void export_stretch(Ticks from, Ticks to) = 0;
    // Empty if the user chose none.
    [[nodiscard]] virtual QString ask_for_file(const QString& title, const QString& kinds, bool to_save) = 0;
};

// A part of the window. It shows views, and decodes nothing.
class Panel : public QWidget {
public:
    explicit Panel(Console& console) : console_(&console) {}

    virtual void set_view(ViewPointer view) {
        view_ = std::move(view);
        if (isVisible()) refresh();
    }
    // Another input has been opened.
    virtual void start_session() {}

protected:
    // Only while it can be seen.
    virtual void refresh() { update(); }
    void showEvent(QShowEvent* /*event*/) override { refresh(); }

    [[nodiscard]] const session::View& view() const { return *view_; }
    [[nodiscard]] const ViewPointer& shared_view() const { return view_; }
    [[nodiscard]] Console& console() const { return *console_; }

    // Calls a member of the session, if there is one.
    template <class... Parameters, class... Arguments>
    void ask(void (session::Session::*call)(Parameters...), Arguments&&... arguments) const {
        if (session::Session* open = console_->session()) (open->*call)(std::forward<Arguments>(arguments)...);
    }

private:
    Console* console_;
    ViewPointer view_ = std::make_shared<const session::View>();
};

}  // namespace rebus::ui
