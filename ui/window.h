#pragma once

#include <QComboBox>
#include <QMainWindow>
#include <QStackedWidget>
#include <QTabWidget>
#include <QTemporaryDir>

#include "bus/mil1553/message.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/look.h"
#include "ui/panel.h"

namespace rebus::ui {

class FormatForm;
class MessageList;
class Monitor;
class Notices;
class OutputsPanel;
class StripCharts;

// The console's window. It owns the session, and hands its views to the panels.
class Window final : public QMainWindow, public Console {
public:
    // `input` has the profile and the options for whatever is opened first; with a name, it is opened now.
    explicit Window(input::InputSpec input);
    ~Window() override;

    void open_input(const std::vector<std::string>& inputs, std::optional<io::Destination> capture = {});
    void open_synthetic_flight();
    // For a signal, when nobody may be there to answer.
    void close_without_asking();
    // Once the window is closed. Returns how a live run failed.
    [[nodiscard]] std::vector<std::string> end_session();

    [[nodiscard]] session::Session* session() override { return session_.get(); }
    void tell(const QString& words, bool is_error) override;
    [[nodiscard]] bool confirm(const QString& question) override;
    void chart(const mil1553::Message& message, unsigned data_word) override;
    [[nodiscard]] QString ask_for_file(const QString& title, const QString& kinds, bool to_save) override;

private:
    // window_layout.cpp
    void build_panels();
    void build_docks(QWidget* detail);
    [[nodiscard]] QWidget* build_welcome();
    void build_file_menu();
    void build_transport();
    void build_other_menus();
    QAction* add_action(QMenu& menu, const char* name, const QString& words, const QKeySequence& key,
                        const std::function<void()>& act);

    // window.cpp
    // Asks first, if that would end something that cannot be had again.
    [[nodiscard]] bool may_leave_session();
    void start(std::function<void()> prepare);
    void reopen(input::InputSpec format);
    void ask_for_input();
    void ask_for_source();
    void export_selection();
    void remember(const std::vector<std::string>& inputs);
    void take_view();
    void show_transport();
    void seek_by(Ticks change);
    void set_theme(Theme theme);
    void closeEvent(QCloseEvent* event) override;
    void dragEnterEvent(QDragEnterEvent* event) override;
    void dropEvent(QDropEvent* event) override;

    input::InputSpec input_;
    QTemporaryDir scratch_;
    std::unique_ptr<session::Session> session_;
    ViewPointer view_ = std::make_shared<const session::View>();
    std::uint64_t notices_seen_ = 0;
    bool asks_ = true;

    std::vector<Panel*> panels_;
    QStackedWidget* pages_ = nullptr;
    QTabWidget* tabs_ = nullptr;
    Notices* notices_ = nullptr;
    MessageList* messages_ = nullptr;
    Monitor* monitor_ = nullptr;
    StripCharts* charts_ = nullptr;
    FormatForm* format_ = nullptr;
    OutputsPanel* outputs_ = nullptr;
    QList<QDockWidget*> docks_;
    QAction* play_ = nullptr;
    QAction* step_ = nullptr;
    QAction* loop_ = nullptr;
    QComboBox* speed_ = nullptr;
    QLabel* position_ = nullptr;
};

}  // namespace rebus::ui
