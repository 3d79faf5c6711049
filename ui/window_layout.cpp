#include <QActionGroup>
#include <QDockWidget>
#include <QMenuBar>
#include <QPushButton>
#include <QSettings>
#include <QToolBar>

#include "station/input/input_spec.h"
#include "station/output/output_spec.h"
#include "station/session/view.h"
#include "ui/activity_map.h"
#include "ui/eye_diagram.h"
#include "ui/figures_page.h"
#include "ui/format_form.h"
#include "ui/load_chart.h"
#include "ui/message_list.h"
#include "ui/monitor.h"
#include "ui/notices.h"
#include "ui/outputs_panel.h"
#include "ui/status_strip.h"
#include "ui/strip_charts.h"
#include "ui/timeline.h"
#include "ui/window.h"

namespace rebus::ui {

void Window::build_panels() {
    auto* detail = new MessageDetail(*this);
    notices_ = new Notices;
    messages_ = new MessageList(*this, *detail);
    monitor_ = new Monitor(*this);
    charts_ = new StripCharts(*this);
    auto* activity = new ActivityMap(*this, [this](const session::Filter& filter) {
        tabs_->setCurrentWidget(messages_);
        messages_->set_filter(filter);
    });
    tabs_ = new QTabWidget;
    tabs_->setObjectName("tabs");
    tabs_->setDocumentMode(true);
    for (const auto& [panel, title] :
         std::initializer_list<std::pair<Panel*, const char*>>{{messages_, "Messages"},
                                                               {monitor_, "Monitor"},
                                                               {activity, "Activity"},
                                                               {new LoadChart(*this), "Load"},
                                                               {charts_, "Charts"},
                                                               {new EyeDiagram(*this), "Eye"},
                                                               {new FiguresPage(*this), "Figures"}})
        tabs_->addTab(panels_.emplace_back(panel), title);
    pages_ = new QStackedWidget;
    pages_->addWidget(build_welcome());
    pages_->addWidget(tabs_);

    auto* centre = new QWidget;
    auto* column = new QVBoxLayout(centre);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(2);
    column->addWidget(panels_.emplace_back(new StatusStrip(*this)));
    column->addWidget(panels_.emplace_back(new Timeline(*this)));
    column->addWidget(notices_);
    column->addWidget(pages_, 1);
    setCentralWidget(centre);
    build_docks(detail);
}

void Window::build_docks(QWidget* detail) {
    panels_.push_back(format_ = new FormatForm(*this, [this](input::InputSpec format) { reopen(std::move(format)); }));
    panels_.push_back(outputs_ = new OutputsPanel(*this, [this] { export_selection(); }));
    for (const auto& [widget, title] : std::initializer_list<std::pair<QWidget*, const char*>>{
             {detail, "Detail"}, {format_, "Format"}, {outputs_, "Outputs"}, {notices_->log(), "Log"}}) {
        auto* dock = new QDockWidget(title);
        dock->setObjectName(title);
        dock->setWidget(widget);
        addDockWidget(Qt::RightDockWidgetArea, dock);
        if (!docks_.empty()) tabifyDockWidget(docks_.back(), dock);
        docks_ << dock;
    }
    setTabPosition(Qt::RightDockWidgetArea, QTabWidget::North);
    docks_.front()->raise();
    resizeDocks({docks_.front()}, {360}, Qt::Horizontal);
}

QWidget* Window::build_welcome() {
    auto* page = new QWidget;
    auto* column = new QVBoxLayout(page);
    column->addStretch();
    column->addWidget(
        plain_label("Drop a recording here: bits, a WAV, Chapter 10 or a packet capture. It needs no profile."), 0,
        Qt::AlignHCenter);
    const auto add_button = [&](const char* name, const char* words, void (Window::*act)()) {
        auto* button = new QPushButton(words);
        button->setObjectName(name);
        button->setMinimumWidth(260);
        connect(button, &QPushButton::clicked, this, act);
        column->addWidget(button, 0, Qt::AlignHCenter);
    };
    add_button("welcome-file", "Open a file...", &Window::ask_for_input);
    add_button("welcome-network", "Open a network source...", &Window::ask_for_source);
    add_button("welcome-synthetic", "Play the synthetic flight", &Window::open_synthetic_flight);
    column->addStretch();
    return page;
}

QAction* Window::add_action(QMenu& menu, const char* name, const QString& words, const QKeySequence& key,
                            const std::function<void()>& act) {
    QAction* action = menu.addAction(words, key, this, act);
    action->setObjectName(name);
    return action;
}

void Window::build_file_menu() {
    QMenu& menu = *menuBar()->addMenu("&File");
    add_action(menu, "open", "&Open...", QKeySequence::Open, [this] { ask_for_input(); });
    add_action(menu, "open-network", "Open a &network source...", QKeySequence("Ctrl+N"), [this] { ask_for_source(); });
    QMenu* recent = menu.addMenu("Open &recent");
    recent->setObjectName("recent");
    connect(recent, &QMenu::aboutToShow, this, [this, recent] {
        recent->clear();
        for (const QVariant& entry : QSettings().value("recent").toList()) {
            std::vector<std::string> inputs;
            for (const QString& path : entry.toStringList()) inputs.push_back(path.toStdString());
            if (!inputs.empty())
                recent->addAction(entry.toStringList().join(", ").replace("&", "&&"), this,
                                  [this, inputs] { open_input(inputs); });
        }
    });
    add_action(menu, "synthetic", "Play the &synthetic flight", {}, [this] { open_synthetic_flight(); });
    menu.addSeparator();
    add_action(menu, "export-selection", "&Export the selection...", QKeySequence("Ctrl+E"),
               [this] { export_selection(); });
    add_action(menu, "quit", "&Quit", QKeySequence("Ctrl+Q"), [this] { close(); });
}

void Window::build_transport() {
    QMenu& menu = *menuBar()->addMenu("&Play");
    play_ = add_action(menu, "play", "Play", Qt::Key_Space,
                       [this] { session_->set_playing(view_->state != session::View::State::Playing); });
    step_ = add_action(menu, "step", "Step", Qt::Key_S, [this] { session_->step(); });
    loop_ = add_action(menu, "loop", "Loop", Qt::Key_L, [this] {
        if (session_) session_->set_looping(loop_->isChecked());
    });
    loop_->setCheckable(true);
    add_action(menu, "back", "Back 5 s", QKeySequence("Ctrl+Left"), [this] { seek_by(-5s); });
    add_action(menu, "forward", "Forward 5 s", QKeySequence("Ctrl+Right"), [this] { seek_by(5s); });
    add_action(menu, "start", "To the start", QKeySequence("Ctrl+B"), [this] { seek_by(-view_->length); });
    add_action(menu, "faster", "Faster", Qt::Key_BracketRight,
               [this] { speed_->setCurrentIndex(std::min(speed_->currentIndex() + 1, speed_->count() - 1)); });
    add_action(menu, "slower", "Slower", Qt::Key_BracketLeft,
               [this] { speed_->setCurrentIndex(std::max(speed_->currentIndex() - 1, 0)); });
    add_action(menu, "next-error", "Next error", Qt::Key_N, [this] {
        tabs_->setCurrentWidget(messages_);
        messages_->find_next_error();
    });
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
    QToolBar* bar = addToolBar("Transport");
    bar->setObjectName("transport");
    bar->setMovable(false);
    bar->toggleViewAction()->setVisible(false);
    bar->addActions({play_, step_, loop_});
    bar->widgetForAction(play_)->setMinimumWidth(70);
    bar->addWidget(speed_);
    bar->addWidget(position_ = plain_label({}, "position"));
}

void Window::build_other_menus() {
    QMenu& monitor = *menuBar()->addMenu("&Monitor");
    add_action(monitor, "pin", "&Pin or unpin", Qt::Key_P, [this] { monitor_->pin_current(); });
    add_action(monitor, "store-reference", "Store &reference", Qt::Key_R, [this] { monitor_->store_reference(); });
    add_action(monitor, "clear-reference", "&Clear reference", QKeySequence("Shift+R"),
               [this] { monitor_->clear_reference(); });
    add_action(monitor, "save-reference", "&Save reference...", {}, [this] { monitor_->save_reference(); });
    add_action(monitor, "load-reference", "&Load reference...", {}, [this] { monitor_->load_reference(); });

    QMenu& view = *menuBar()->addMenu("&View");
    for (int tab = 0; tab < tabs_->count(); ++tab)
        add_action(view, "", tabs_->tabText(tab), QKeySequence(QString("Ctrl+%1").arg(tab + 1)),
                   [this, tab] { tabs_->setCurrentIndex(tab); });
    view.addSeparator();
    for (const QDockWidget* dock : std::as_const(docks_)) view.addAction(dock->toggleViewAction());
    view.addSeparator();
    auto* themes = new QActionGroup(this);
    for (const auto& [theme, name] :
         {std::pair{Theme::System, "System colours"}, {Theme::Light, "Light"}, {Theme::Dark, "Dark"}}) {
        QAction* action =
            themes->addAction(add_action(view, name, name, {}, [this, theme = theme] { set_theme(theme); }));
        action->setCheckable(true);
        action->setChecked(QSettings().value("theme").toInt() == static_cast<int>(theme));
    }
}

}  // namespace rebus::ui
