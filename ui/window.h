#pragma once

#include <QComboBox>
#include <QMainWindow>
#include <QProgressBar>
#include <QStackedWidget>
#include <QTabWidget>
#include <QTemporaryDir>

#include "bus/mil1553/message.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "station/session/workspace.h"
#include "ui/look.h"
#include "ui/panel.h"

namespace rebus::ui {

class AlarmBar;
class BookmarksPane;
class FormatForm;
class MessageDetail;
class MessageList;
class Monitor;
class Notices;
class OutputsPanel;
class StripCharts;
class Timeline;

// The console's window. It owns the session, and hands its views to the panels.
class Window final : public QMainWindow, public Console {
public:
    // `input` has the profile and the options for whatever is opened first; with a name, it is opened now.
    explicit Window(input::InputSpec input);
    ~Window() override;

    // One name that ends in .rebus is a workspace.
    void open_input(const std::vector<std::string>& inputs, std::optional<io::Destination> capture = {});
    void open_synthetic_flight();
    // For a signal, when nobody may be there to answer.
    void close_without_asking();
    // Once the window is closed. Returns how a live run failed.
    [[nodiscard]] std::vector<std::string> end_session();

    [[nodiscard]] session::Session* session() override { return session_.get(); }
    void tell(const QString& words, bool is_error) override;
    void attempt(const std::function<void()>& action) override;
    [[nodiscard]] bool confirm(const QString& question) override;
    void chart(const mil1553::Message& message, unsigned data_word) override;
    void chart_measurement(const std::string& name) override;
    void filter_by(const session::Filter& filter) override;
    void narrow_by(const QString& where) override;
    void bookmark(Ticks elapsed, const QString& note) override;
    void export_stretch(Ticks from, Ticks to) override;
    [[nodiscard]] QString ask_for_file(const QString& title, const QString& kinds, bool to_save) override;

private:
    // A layout that was saved with other docks is not restored.
    static constexpr int layout_version = 1;

    [[nodiscard]] static bool has_only_frames(const session::View& view) {
        return view.state == session::View::State::Ended && view.indexed == 1 && view.end_number == 0;
    }

    // window_layout.cpp
    void build_panels();
    void build_tabs();
    void build_docks();
    [[nodiscard]] QWidget* build_welcome();
    void show_tab(const QString& title);
    static void show_dock_of(const QWidget& panel);

    // window_menus.cpp
    void build_menus();
    void build_file_menu(QToolBar& bar);
    void build_play_menu(QToolBar& bar);
    void build_find_menu(QToolBar& bar);
    void build_monitor_menu();
    void build_view_menu();
    void build_help_menu();
    QAction* add_action(QMenu& menu, const char* name, const QString& words, const QKeySequence& key,
                        const std::function<void()>& act);

    // window_files.cpp
    // `list` is the name of a setting, and of its menu.
    static void remember(const char* list, const std::vector<std::string>& names);
    void add_recent_menu(QMenu& menu, const char* list, const QString& title);
    [[nodiscard]] std::vector<std::string> ask_for_files(const QString& title);
    void ask_for_input();
    void ask_for_source();
    void ask_for_inputs_to_join();
    void ask_for_dictionary();
    void ask_for_workspace();
    // Offers to find each of its files that has moved. A profile that is not found is left out.
    void find_missing_files(session::Workspace& workspace);
    void open_workspace(const std::string& path);
    void save_workspace(bool under_new_name);
    void export_selection();
    void export_marked_stretch();
    void export_range(const session::Session::Range& range, const QString& title);

    // window.cpp
    // Asks first, if that would end something that cannot be had again.
    [[nodiscard]] bool may_leave_session(bool keeps_bookmarks = false);
    // Of the work on the last input.
    void forget_work();
    void start(std::function<void()> prepare);
    void reopen(input::InputSpec format);
    void take_view();
    void show_transport();
    void show_progress();
    void restore_position();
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
    std::string workspace_path_;
    std::vector<session::Bookmark> saved_bookmarks_;
    std::optional<Ticks> position_to_restore_;  // A workspace's, until the index has got there.

    std::vector<Panel*> panels_;
    QStackedWidget* pages_ = nullptr;
    QTabWidget* tabs_ = nullptr;
    Timeline* timeline_ = nullptr;
    AlarmBar* alarm_ = nullptr;
    MessageDetail* detail_ = nullptr;
    BookmarksPane* bookmarks_ = nullptr;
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
    QProgressBar* progress_ = nullptr;
    QAction* progress_place_ = nullptr;  // On the tool bar.
};

}  // namespace rebus::ui
