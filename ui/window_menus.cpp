// The window's menus and its tool bar.

#include <QActionGroup>
#include <QDockWidget>
#include <QMenuBar>
#include <QSettings>
#include <QToolBar>
#include <QToolButton>

#include "station/session/view.h"
#include "ui/alarm_bar.h"
#include "ui/help_pages.h"
#include "ui/icons.h"
#include "ui/message_list.h"
#include "ui/monitor.h"
#include "ui/outputs_panel.h"
#include "ui/timeline.h"
#include "ui/window.h"

namespace rebus::ui {
namespace {

QAction* with_icon(Icon picture, QAction* action) {
    action->setIcon(icon(picture));
    return action;
}

}  // namespace

QAction* Window::add_action(QMenu& menu, const char* name, const QString& words, const QKeySequence& key,
                            const std::function<void()>& act) {
    QAction* action = menu.addAction(words, key, this, [this, act] { attempt(act); });
    action->setObjectName(name);
    if (!key.isEmpty()) action->setToolTip(action->toolTip() + " (" + key.toString() + ")");
    return action;
}

void Window::build_menus() {
    QToolBar& bar = *addToolBar("Transport");
    bar.setObjectName("transport");
    bar.setMovable(false);
    bar.setIconSize({18, 18});
    bar.toggleViewAction()->setVisible(false);
    build_file_menu(bar);
    build_play_menu(bar);
    build_find_menu(bar);
    build_monitor_menu();
    build_view_menu();
    build_help_menu();

    bar.addSeparator();
    bar.addWidget(position_ = plain_label({}, "position"));
    position_->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    progress_ = new QProgressBar;
    progress_->setObjectName("progress");
    progress_->setFixedSize(200, 20);
    progress_place_ = bar.addWidget(progress_);
}

void Window::build_file_menu(QToolBar& bar) {
    QMenu& menu = *menuBar()->addMenu("&File");
    bar.addAction(
        with_icon(Icon::Open, add_action(menu, "open", "&Open...", QKeySequence::Open, [this] { ask_for_input(); })));
    with_icon(Icon::Network,
              add_action(menu, "open-network", "Open a &network source...", {"Ctrl+N"}, [this] { ask_for_source(); }));
    add_recent_menu(menu, "recent", "Open &recent");
    add_action(menu, "synthetic", "Play the s&ynthetic flight", {}, [this] { open_synthetic_flight(); });
    add_action(menu, "join", "&Join other inputs...", {"Ctrl+J"}, [this] { ask_for_inputs_to_join(); });
    add_action(menu, "add-dictionary", "Add a &dictionary or profile...", {"Ctrl+D"}, [this] { ask_for_dictionary(); });
    menu.addSeparator();
    add_action(menu, "open-workspace", "Open a &workspace...", {"Ctrl+Shift+O"}, [this] { ask_for_workspace(); });
    add_recent_menu(menu, "recent-workspaces", "Re&cent workspaces");
    bar.addAction(with_icon(Icon::Save, add_action(menu, "save-workspace", "&Save the workspace", {"Ctrl+S"},
                                                   [this] { save_workspace(false); })));
    add_action(menu, "save-workspace-as", "Save the workspace &as...", {"Ctrl+Shift+S"},
               [this] { save_workspace(true); });
    menu.addSeparator();
    add_action(menu, "export-selection", "&Export the selection...", {"Ctrl+E"}, [this] { export_selection(); });
    bar.addAction(with_icon(Icon::Export, add_action(menu, "export-stretch", "Export a s&tretch...", {"Ctrl+Shift+E"},
                                                     [this] { export_marked_stretch(); })));
    menu.addSeparator();
    add_action(menu, "quit", "&Quit", {"Ctrl+Q"}, [this] { close(); });
    bar.addSeparator();
}

void Window::build_play_menu(QToolBar& bar) {
    QMenu& menu = *menuBar()->addMenu("&Play");
    play_ = add_action(menu, "play", "Play", Qt::Key_Space, [this] {
        position_to_restore_.reset();
        session_->set_playing(view_->state != session::View::State::Playing);
    });
    step_ = with_icon(Icon::Step, add_action(menu, "step", "Step", Qt::Key_S, [this] { session_->step(); }));
    loop_ = with_icon(Icon::Loop, add_action(menu, "loop", "Loop", Qt::Key_L, [this] {
                          if (session_) session_->set_looping(loop_->isChecked());
                      }));
    loop_->setCheckable(true);
    with_icon(Icon::Back, add_action(menu, "back", "Back 5 s", {"Ctrl+Left"}, [this] { seek_by(-5s); }));
    with_icon(Icon::Forward, add_action(menu, "forward", "Forward 5 s", {"Ctrl+Right"}, [this] { seek_by(5s); }));
    QAction* start = with_icon(
        Icon::ToStart, add_action(menu, "start", "To the start", {"Ctrl+B"}, [this] { seek_by(-view_->length); }));
    add_action(menu, "faster", "Faster", Qt::Key_BracketRight,
               [this] { speed_->setCurrentIndex(std::min(speed_->currentIndex() + 1, speed_->count() - 1)); });
    add_action(menu, "slower", "Slower", Qt::Key_BracketLeft,
               [this] { speed_->setCurrentIndex(std::max(speed_->currentIndex() - 1, 0)); });
    menu.addSeparator();
    add_action(menu, "acknowledge-alarm", "Acknowledge the alarm", {"Ctrl+K"}, [this] { alarm_->acknowledge(); });
    add_action(menu, "disarm", "Disarm the transmitter", Qt::Key_Escape, [this] { outputs_->disarm(); });

    speed_ = new QComboBox;
    speed_->setObjectName("speed");
    speed_->setAccessibleName("Speed");
    for (const double speed : {0.001, 0.01, 0.1, 0.5, 1.0, 2.0, 10.0, 100.0, 1000.0})
        speed_->addItem(QString("%1 x").arg(speed), speed);
    speed_->setCurrentIndex(speed_->findData(1.0));
    connect(speed_, &QComboBox::currentIndexChanged, this, [this] {
        if (session_) session_->set_speed(speed_->currentData().toDouble());
    });
    bar.addActions({start, play_, step_, loop_});
    auto* play_button = qobject_cast<QToolButton*>(bar.widgetForAction(play_));
    play_button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    play_button->setMinimumWidth(88);
    bar.addWidget(speed_);
    bar.addSeparator();
}

void Window::build_find_menu(QToolBar& bar) {
    using enum session::Session::Direction;
    QMenu& menu = *menuBar()->addMenu("F&ind");
    const auto add_to_list = [&](const char* name, const QString& words, const QKeySequence& key,
                                 std::function<void()> act) {
        return add_action(menu, name, words, key, [this, act = std::move(act)] {
            tabs_->setCurrentWidget(messages_);
            act();
        });
    };
    FilterBar& filter_bar = messages_->filter_bar();
    with_icon(Icon::Find,
              add_to_list("filter", "&Filter or find", {"Ctrl+F"}, [&filter_bar] { filter_bar.focus_expression(); }));
    filter_bar.add_button(*with_icon(Icon::Previous, add_to_list("find-previous", "Find &previous", {"Shift+F3"},
                                                                 [this] { messages_->find(Earlier); })));
    filter_bar.add_button(
        *with_icon(Icon::Next, add_to_list("find-next", "Find &next", {"F3"}, [this] { messages_->find(Later); })));
    menu.addSeparator();
    QAction* next_error = with_icon(
        Icon::NextError, add_to_list("next-error", "Next &error", Qt::Key_N, [this] { messages_->find_error(Later); }));
    add_to_list("previous-error", "Previous e&rror", {"Shift+N"}, [this] { messages_->find_error(Earlier); });
    add_to_list("first-message", "F&irst message", {"Ctrl+Home"}, [this] {
        if (session_) session_->select(view_->first_number);
    });
    add_to_list("last-message", "&Last message", {"Ctrl+End"}, [this] {
        if (session_) session_->select(view_->end_number - std::min<std::uint64_t>(view_->end_number, 1));
    });
    menu.addSeparator();
    auto* time = new QLineEdit;
    time->setObjectName("go-to");
    time->setPlaceholderText("Go to a time (Ctrl+G)");
    time->setToolTip("3:06.5 or 186.5 from the start; 09:03:06.5 or 097:09:03:06.5 by the clock");
    time->setFixedWidth(160);
    connect(time, &QLineEdit::returnPressed, this, [this, time] {
        if (has_only_frames(*view_))
            return tell("This input has no bus message to go to. The slider in Frames moves through it.", false);
        attempt([&] {
            const Ticks elapsed = view_->chronicle->elapsed_of(time->text().toStdString(), view_->length);
            if (session_) session_->go_to(elapsed);
            time->clearFocus();
        });
    });
    with_icon(Icon::Clock, add_action(menu, "go-to-time", "&Go to a time", {"Ctrl+G"}, [time] {
                  time->setFocus();
                  time->selectAll();
              }));
    QAction* mark = with_icon(Icon::Bookmark, add_action(menu, "bookmark", "Add a &bookmark", Qt::Key_B,
                                                         [this] { bookmark(messages_->moment(), {}); }));
    bar.addActions({next_error, mark});
    qobject_cast<QToolButton*>(bar.widgetForAction(next_error))->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    bar.addWidget(time);
}

void Window::build_monitor_menu() {
    QMenu& menu = *menuBar()->addMenu("&Monitor");
    add_action(menu, "pin", "&Pin or unpin", Qt::Key_P, [this] { monitor_->pin_current(); });
    add_action(menu, "store-reference", "Store &reference", Qt::Key_R, [this] { monitor_->store_reference(); });
    add_action(menu, "clear-reference", "&Clear reference", {"Shift+R"}, [this] { monitor_->clear_reference(); });
    add_action(menu, "save-reference", "&Save reference...", {}, [this] { monitor_->save_reference(); });
    add_action(menu, "load-reference", "&Load reference...", {}, [this] { monitor_->load_reference(); });
}

void Window::build_view_menu() {
    QMenu& menu = *menuBar()->addMenu("&View");
    for (int tab = 0; tab < tabs_->count(); ++tab)
        add_action(menu, "", tabs_->tabText(tab), QKeySequence(QString("Ctrl+%1").arg(tab + 1)),
                   [this, tab] { tabs_->setCurrentIndex(tab); });
    menu.addSeparator();
    for (const QDockWidget* dock : std::as_const(docks_)) menu.addAction(dock->toggleViewAction());
    menu.addSeparator();
    with_icon(Icon::ZoomIn,
              add_action(menu, "zoom-in", "Zoom the time line in", {"Ctrl+="}, [this] { timeline_->zoom(2); }));
    with_icon(Icon::ZoomOut,
              add_action(menu, "zoom-out", "Zoom the time line out", {"Ctrl+-"}, [this] { timeline_->zoom(0.5); }));
    add_action(menu, "zoom-all", "Show the whole flight", {"Ctrl+0"}, [this] { timeline_->show_all(); });
    menu.addSeparator();
    auto* themes = new QActionGroup(this);
    for (const auto& [theme, name] :
         {std::pair{Theme::System, "System colours"}, {Theme::Light, "Light"}, {Theme::Dark, "Dark"}}) {
        QAction* action =
            themes->addAction(add_action(menu, name, name, {}, [this, theme = theme] { set_theme(theme); }));
        action->setCheckable(true);
        action->setChecked(QSettings().value("theme").toInt() == static_cast<int>(theme));
    }
}

void Window::build_help_menu() {
    QMenu& menu = *menuBar()->addMenu("&Help");
    with_icon(Icon::Help,
              add_action(menu, "help-guide", "&Finding a fault", Qt::Key_F1, [this] { show_guide(*this); }));
    add_action(menu, "help-expressions", "&Expressions", {}, [this] { show_expression_help(*this); });
    add_action(menu, "help-keys", "&Keys", {}, [this] { show_keys(*this, *menuBar()); });
    add_action(menu, "help-about", "&About Rebus", {}, [this] { show_about(*this); });
}

}  // namespace rebus::ui
