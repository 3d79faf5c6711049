#include "ui/strip_charts.h"

#include <algorithm>
#include <utility>

#include <QBuffer>
#include <QMenu>
#include <QSplitter>
#include <QTimer>
#include <QVBoxLayout>

#include "base/text.h"
#include "bus/analysis/command_statistics.h"
#include "bus/parameters/measurement.h"
#include "station/charts/file_feed.h"
#include "station/session/session.h"
#include "station/session/small_files.h"
#include "ui/look.h"
#include "ui/plot.h"
#include "ui/table_menu.h"

namespace rebus::ui {

StripCharts::StripCharts(Console& console)
    : Panel(console),
      tree_(new ParameterTree(
          [this](const charts::Choice& choice, bool is_ticked) { is_ticked ? add(choice) : remove(choice); })),
      canvas_(new ChartCanvas),
      tools_(new QToolBar),
      state_(plain_label({}, "chart-state")) {
    build_tool_bar();
    auto* right = new QWidget;
    auto* stack = new QVBoxLayout(right);
    stack->setContentsMargins(0, 0, 0, 0);
    stack->setSpacing(0);
    stack->addWidget(tools_);
    stack->addWidget(canvas_, 1);
    auto* halves = new QSplitter;
    halves->addWidget(tree_);
    halves->addWidget(right);
    halves->setStretchFactor(1, 1);
    halves->setCollapsible(1, false);
    halves->setSizes({220, 700});
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(halves);

    canvas_->on_pick = [this](Ticks elapsed) {
        ask(&session::Session::go_to, std::max(elapsed, Ticks{}), std::nullopt);
    };
    canvas_->on_close = [this](std::size_t chart) { remove(charts::Choice(choices_[chart])); };
    canvas_->on_sight_moved = [this] { exchange_with_feed(); };
    canvas_->setContextMenuPolicy(Qt::CustomContextMenu);
    connect(canvas_, &QWidget::customContextMenuRequested, this, &StripCharts::open_menu);
    // Curves come at their own pace. A live one must be gathered even while it is hidden.
    auto* timer = new QTimer(this);
    connect(timer, &QTimer::timeout, this, [this] {
        if (isVisible() || view().live) exchange_with_feed();
    });
    timer->start(40ms);
}

void StripCharts::build_tool_bar() {
    const auto offer = [&](const char* title, const char* tip, const std::function<void()>& act) {
        QAction* action = tools_->addAction(title, this, act);
        action->setObjectName(QString("chart: ") + title);
        action->setToolTip(tip);
        return action;
    };
    offer("Zoom in", "Or turn the wheel, press +, or drag across a stretch with Shift", [this] { canvas_->zoom(2); });
    offer("Zoom out", "Or turn the wheel, or press -", [this] { canvas_->zoom(0.5); });
    offer("Minute", "The minute around the cursor", [this] {
        canvas_->look_at(charts::Span{canvas_->cursor_time(), canvas_->cursor_time()}.widened(30s));
    });
    offer("Whole flight", "Or press 0", [this] { canvas_->look_at_whole(); });
    tools_->addSeparator();
    offer("Save PNG…", "Save the charts as a picture", [this] { save_picture(); });
    offer("Export stretch…", "Export the messages of the time that is in sight",
          [this] { on_export(std::max(canvas_->in_sight().from, Ticks{}), canvas_->in_sight().to); });
    state_->setAlignment(Qt::AlignRight | Qt::AlignVCenter);
    state_->setSizePolicy(QSizePolicy::Expanding, QSizePolicy::Preferred);
    state_->setContentsMargins(0, 0, 16, 0);
    tools_->addWidget(state_);
}

void StripCharts::start_session() {
    canvas_->move_cursor({}, false);
    canvas_->look_at_whole();
    canvas_->show_curves(choices_, std::make_shared<const charts::Curves>(), {});
    feed_.reset();
    fed_from_ = {};
    told_.clear();
    position_ = {};
}

void StripCharts::add_word(const mil1553::Message& message, unsigned data_word) {
    if (const auto key = analysis::CommandKey::of(message)) add({charts::Choice::BusWord{*key, data_word}});
}

void StripCharts::add_pcm_word(unsigned word) {
    if (!view().live) return add({charts::Choice::PcmWord{word}});
    console().tell("Live, a PCM word is charted only as a measurement. Name it in the dictionary, or open the capture.",
                   false);
}

void StripCharts::add(const charts::Choice& choice) {
    if (std::ranges::count(choices_, choice.source, &charts::Choice::source) > 0) return;
    if (choices_.size() == most_charts) {
        console().tell(QString("There is room for %1 charts, so the top one, %2, was closed.")
                           .arg(most_charts)
                           .arg(text(printable(choices_.front().name()))),
                       false);
        choices_.erase(choices_.begin());
    }
    choices_.push_back(choice);
    take_choices();
}

void StripCharts::remove(const charts::Choice& choice) {
    std::erase_if(choices_, [&](const charts::Choice& own) { return own.source == choice.source; });
    take_choices();
}

void StripCharts::take_choices() {
    tree_->tick(choices_);
    exchange_with_feed();
}

std::vector<std::string> StripCharts::chosen() const {
    std::vector<std::string> texts(choices_.size());
    std::ranges::transform(choices_, texts.begin(), &charts::Choice::text);
    return texts;
}

void StripCharts::choose(const std::vector<std::string>& texts) {
    choices_.clear();
    for (const std::string& each : texts) {
        if (const auto choice = charts::Choice::parse(each)) {
            add(*choice);
        } else {
            console().tell(
                "The workspace's chart \"" + text(printable(each)) + "\" was not understood; pick it again in Charts.",
                true);
        }
    }
    take_choices();
}

void StripCharts::set_cursor(Ticks elapsed) {
    canvas_->move_cursor(elapsed, true);
    position_ = view().position;
}

void StripCharts::refresh() {
    tree_->offer(view());
    exchange_with_feed();
    follow_position();
}

void StripCharts::follow_position() {
    const bool is_playing = view().state == session::View::State::Playing;
    // A live input's position runs on while its list is held, and a seek's passes through places that nobody asked for.
    if (view().seeking || (view().live && !is_playing)) return;
    // Without a bus there is no position, so the latest sample stands for it.
    const Ticks position = view().live && view().buses.empty() ? canvas_->extent().to : view().position;
    const Ticks step = position - std::exchange(position_, position);
    if (step != Ticks{}) canvas_->move_cursor(position_, !is_playing || step < Ticks{} || step > 2s);
}

void StripCharts::exchange_with_feed() {
    // A bus may yet show, further on than detection looked.
    const FileToChart file{view().subject,
                           view().subject && view().subject->profile.bus_unknown && view().buses.empty()};
    if (view().live) {
        feed_ = view().live_charts;
    } else if (std::exchange(fed_from_, file) != file) {
        feed_ = file.subject ? std::make_shared<charts::FileFeed>(file.subject->indexed, file.without_bus) : nullptr;
    }
    const auto curves = feed_ ? feed_->latest() : std::make_shared<const charts::Curves>();
    canvas_->use_chronicle(view().chronicle);
    canvas_->show_curves(choices_, curves, view().length);
    if (feed_) feed_->ask({choices_, canvas_->in_sight(), canvas_->cursor_time()});
    show_state(*curves);
}

void StripCharts::show_state(const charts::Curves& curves) {
    tools_->setEnabled(!choices_.empty());
    const double seconds = in_seconds(canvas_->in_sight().length());
    if (choices_.empty()) {
        state_->clear();
    } else if (curves.fraction < 1) {
        state_->setText(QString("Reading: %1%").arg(static_cast<int>(100 * curves.fraction)));
    } else {
        state_->setText(Plot::minutes_and_seconds(seconds, seconds / 100) + " in sight");
    }
    if (!curves.failure.empty() && std::exchange(told_, curves.failure) != curves.failure)
        console().tell("The charts are not complete: " + text(curves.failure), true);
}

void StripCharts::open_menu(QPoint place) {
    const auto chart = canvas_->chart_at(place);
    if (!chart) return;
    QMenu& menu = new_context_menu(*this);
    const charts::Choice choice = choices_[*chart];
    if (const charts::Curve* curve = canvas_->curve(*chart);
        curve != nullptr && charts::has_either_sign(curve->measurement)) {
        const bool is_signed = curve->measurement.conversion.type == parameters::NumberType::Signed;
        menu.addAction(is_signed ? "Read as unsigned" : "Read as signed", this, [this, choice] {
            std::ranges::replace(choices_, choice, charts::Choice{choice.source, !choice.other_sign});
            take_choices();
        });
    }
    menu.addAction("Close this chart", this, [this, choice] { remove(choice); });
    menu.addSeparator();
    for (QAction* action : tools_->actions()) {
        if (!action->text().isEmpty()) menu.addAction(action);
    }
    menu.popup(canvas_->mapToGlobal(place));
}

void StripCharts::save_picture() {
    const QString path = console().ask_for_file("Save the charts", "Pictures (*.png)", true);
    if (path.isEmpty()) return;
    QBuffer picture;
    canvas_->grab().save(&picture, "PNG");
    console().attempt([&] {
        session::save_small_file(path.toStdString(), picture.data().toStdString(),
                                 view().subject ? &view().subject->input : nullptr);
        console().tell("The charts were saved to " + path, false);
    });
}

}  // namespace rebus::ui
