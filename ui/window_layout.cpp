// The window's panels, and where they lie.

#include <QDockWidget>
#include <QPushButton>

#include "station/input/input_spec.h"
#include "station/session/view.h"
#include "ui/activity_map.h"
#include "ui/alarm_bar.h"
#include "ui/bookmarks_pane.h"
#include "ui/events_pane.h"
#include "ui/eye_diagram.h"
#include "ui/figures_page.h"
#include "ui/format_form.h"
#include "ui/frames_page.h"
#include "ui/icons.h"
#include "ui/load_chart.h"
#include "ui/message_detail.h"
#include "ui/message_list.h"
#include "ui/monitor.h"
#include "ui/notices.h"
#include "ui/outputs_panel.h"
#include "ui/signal_page.h"
#include "ui/status_strip.h"
#include "ui/strip_charts.h"
#include "ui/table_menu.h"
#include "ui/timeline.h"
#include "ui/window.h"

namespace rebus::ui {

void Window::build_panels() {
    notices_ = new Notices;
    build_tabs();
    pages_ = new QStackedWidget;
    pages_->addWidget(build_welcome());
    pages_->addWidget(tabs_);

    auto* centre = new QWidget;
    auto* column = new QVBoxLayout(centre);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(2);
    column->addWidget(panels_.emplace_back(new StatusStrip(*this)));
    column->addWidget(panels_.emplace_back(timeline_ = new Timeline(*this)));
    column->addWidget(pages_, 1);
    setCentralWidget(centre);
    panels_.push_back(alarm_ = new AlarmBar(*this, *timeline_));
    notices_->float_over(*pages_);
    build_docks();
    notices_->on_remedy([this](const session::Remedy& remedy) { format_->apply_remedy(remedy); });
    for (QTableView* table : findChildren<QTableView*>()) {
        if (table->contextMenuPolicy() == Qt::DefaultContextMenu) add_table_menu(*table);
    }
}

void Window::build_tabs() {
    messages_ = new MessageList(*this, [this](const session::Entry& entry) {
        if (view_->subject) detail_->show_entry(entry, view_->subject->profile.dictionary);
        charts_->set_cursor(entry.elapsed);
    });
    monitor_ = new Monitor(*this);
    charts_ = new StripCharts(*this);
    charts_->on_export = [this](Ticks from, Ticks to) { export_stretch(from, to); };
    auto* activity = new ActivityMap(*this, [this](const session::Filter& filter) { filter_by(filter); });
    auto* frames = new FramesPage(*this, [this](unsigned word) {
        charts_->add_pcm_word(word);
        tabs_->setCurrentWidget(charts_);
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
                                                               {new FiguresPage(*this), "Figures"},
                                                               {frames, "Frames"},
                                                               {new SignalPage(*this), "Signal"}})
        tabs_->addTab(panels_.emplace_back(panel), title);
}

void Window::build_docks() {
    detail_ = new MessageDetail(*this);
    panels_.push_back(format_ = new FormatForm(*this, [this](input::InputSpec format) { reopen(std::move(format)); }));
    panels_.push_back(outputs_ = new OutputsPanel(*this, [this] { export_selection(); }));
    Panel* events = panels_.emplace_back(new EventsPane(*this));
    panels_.push_back(bookmarks_ =
                          new BookmarksPane(*this, [this] { timeline_->set_bookmarks(bookmarks_->bookmarks()); }));
    const auto add_docks = [this](Qt::DockWidgetArea area,
                                  std::initializer_list<std::pair<QWidget*, const char*>> widgets) {
        QDockWidget* first = nullptr;
        for (const auto& [widget, title] : widgets) {
            auto* dock = new QDockWidget(title);
            dock->setObjectName(title);
            dock->setWidget(widget);
            // The height is better spent on rows.
            if (area == Qt::BottomDockWidgetArea)
                dock->setFeatures(dock->features() | QDockWidget::DockWidgetVerticalTitleBar);
            addDockWidget(area, dock);
            if (first != nullptr) tabifyDockWidget(docks_.back(), dock);
            if (first == nullptr) first = dock;
            docks_ << dock;
        }
        setTabPosition(area, QTabWidget::North);
        first->raise();
        return first;
    };
    setCorner(Qt::BottomRightCorner, Qt::RightDockWidgetArea);
    resizeDocks(
        {add_docks(Qt::RightDockWidgetArea,
                   {{detail_, "Detail"}, {format_, "Format"}, {outputs_, "Outputs"}, {notices_->log(), "Log"}})},
        {360}, Qt::Horizontal);
    resizeDocks({add_docks(Qt::BottomDockWidgetArea, {{events, "Events"}, {bookmarks_, "Bookmarks"}})}, {150},
                Qt::Vertical);
}

void Window::show_dock_of(const QWidget& panel) {
    panel.parentWidget()->show();
    panel.parentWidget()->raise();
}

void Window::show_tab(const QString& title) {
    for (int tab = 0; tab < tabs_->count(); ++tab) {
        if (tabs_->tabText(tab) == title) tabs_->setCurrentIndex(tab);
    }
}

QWidget* Window::build_welcome() {
    auto* page = new QWidget;
    auto* column = new QVBoxLayout(page);
    column->addStretch();
    column->addWidget(
        plain_label("Drop a recording here: bits, a WAV, Chapter 10 or a packet capture. It needs no profile."), 0,
        Qt::AlignHCenter);
    const auto add_button = [&](const char* name, Icon picture, const char* words, void (Window::*act)()) {
        auto* button = new QPushButton(icon(picture), words);
        button->setObjectName(name);
        button->setMinimumWidth(260);
        connect(button, &QPushButton::clicked, this, act);
        column->addWidget(button, 0, Qt::AlignHCenter);
    };
    add_button("welcome-file", Icon::Open, "Open a file...", &Window::ask_for_input);
    add_button("welcome-workspace", Icon::Bookmark, "Open a workspace...", &Window::ask_for_workspace);
    add_button("welcome-network", Icon::Network, "Open a network source...", &Window::ask_for_source);
    add_button("welcome-synthetic", Icon::Play, "Play the synthetic flight", &Window::open_synthetic_flight);
    column->addStretch();
    return page;
}

}  // namespace rebus::ui
