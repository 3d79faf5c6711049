#include "ui/frames_page.h"

#include <QHBoxLayout>
#include <QHeaderView>
#include <QScrollBar>
#include <QTimer>
#include <QToolButton>
#include <algorithm>

#include "station/session/remedy.h"
#include "station/session/signal_history.h"
#include "ui/frame_model.h"
#include "ui/icons.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

constexpr int slider_steps = 100'000;

}  // namespace

FramesPage::FramesPage(Console& console, std::function<void(unsigned)> chart)
    : Panel(console),
      chart_(std::move(chart)),
      tools_(new QWidget),
      inputs_(new QComboBox),
      slider_(new QSlider(Qt::Horizontal)),
      place_(plain_label({}, "frame-place")),
      chart_button_(new QPushButton(icon(Icon::Chart), "Chart word")),
      table_(plain_table("frames")),
      model_(new FrameModel(this)),
      hint_(plain_label({}, "frames-hint")),
      pages_(new QStackedWidget) {
    inputs_->setObjectName("frames-input");
    inputs_->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    inputs_->setMaximumWidth(200);
    slider_->setObjectName("frame-slider");
    slider_->setAccessibleName("Place in the file");
    slider_->setRange(0, slider_steps);
    slider_->setSingleStep(slider_steps / 1000);
    slider_->setPageStep(slider_steps / 20);
    auto* radix = new QComboBox;
    radix->setObjectName("radix");
    radix->addItems({"Hex", "Decimal"});
    chart_button_->setObjectName("chart-word");
    chart_button_->setToolTip("Chart the selected word over the whole file. A double click does so too.");
    table_->setModel(model_);
    table_->setSelectionBehavior(QAbstractItemView::SelectItems);
    hint_->setAlignment(Qt::AlignCenter);
    hint_->setWordWrap(true);
    pages_->addWidget(hint_);
    pages_->addWidget(table_);

    auto* row = new QHBoxLayout(tools_);
    row->setContentsMargins(0, 0, 0, 0);
    row->addWidget(inputs_);
    for (const bool forward : {false, true}) {
        auto* button = new QToolButton;
        button->setObjectName(forward ? "later-frames" : "earlier-frames");
        button->setIcon(icon(forward ? Icon::Next : Icon::Previous));
        button->setToolTip(forward ? "Later frames" : "Earlier frames");
        connect(button, &QToolButton::clicked, this, [this, forward] { turn_page(forward); });
        row->addWidget(button);
    }
    row->addWidget(slider_, 1);
    row->addWidget(place_);
    row->addWidget(radix);
    row->addWidget(chart_button_);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(tools_);
    column->addWidget(pages_, 1);

    connect(inputs_, &QComboBox::activated, this, [this] { start_survey(); });
    connect(radix, &QComboBox::currentIndexChanged, this, [this](int index) {
        model_->set_decimal(index == 1);
        set_column_widths(*table_, model_->widths());
    });
    connect(slider_, &QSlider::valueChanged, this, [this](int value) {
        if (!survey_) return;
        const auto found = survey_->findings();
        go_to(found->first_frame + (found->last_frame - found->first_frame) * value / slider_steps);
    });
    connect(chart_button_, &QPushButton::clicked, this, [this] { chart_word(table_->currentIndex().column()); });
    connect(table_, &QTableView::activated, this, [this](const QModelIndex& index) { chart_word(index.column()); });
    // The survey goes on when the session has nothing new.
    auto* timer = new QTimer(this);
    connect(timer, &QTimer::timeout, this, [this] {
        if (isVisible()) refresh();
    });
    timer->start(100ms);
}

void FramesPage::start_session() {
    survey_.reset();
    model_->show(nullptr);
    followed_.reset();
}

void FramesPage::start_survey() {
    const auto number = static_cast<std::size_t>(inputs_->currentIndex());
    survey_ = std::make_unique<session::LinkSurvey>(session::input_alone(view().subject->input, number));
    model_->show(nullptr);
    asked_.reset();
}

void FramesPage::refresh() {
    if (!survey_ && view().subject && !view().live) {
        inputs_->clear();
        for (std::size_t n = 0; n <= view().subject->input.also.size(); ++n)
            inputs_->addItem(text(session::input_title(view().subject->input, n)));
        inputs_->setVisible(inputs_->count() > 1);
        start_survey();
    }
    if (survey_) {
        // Nobody can read words that change faster than this, and finding them costs.
        const bool is_too_soon = view().state == session::View::State::Playing && since_followed_.isValid() &&
                                 !since_followed_.hasExpired(400);
        if (!is_too_soon && std::exchange(followed_, view().position) != view().position) {
            wanted_ = view().position;
            since_followed_.start();
        }
        show_frames();
    }
    hint_->setText(why_no_frames());
    tools_->setVisible(hint_->text().isEmpty() || (survey_ && inputs_->count() > 1));
    pages_->setCurrentIndex(hint_->text().isEmpty() ? 1 : 0);
}

void FramesPage::go_to(Ticks elapsed) {
    wanted_ = elapsed;
    if (view().length > Ticks{})
        ask(&session::Session::go_to, std::clamp(elapsed, Ticks{}, view().length), std::nullopt);
    show_frames();
}

void FramesPage::turn_page(bool forward) {
    const auto& frames = model_->frames();
    if (frames && !frames->around.empty()) go_to((forward ? frames->around.back() : frames->around.front()).elapsed);
}

void FramesPage::show_frames() {
    const auto found = survey_->findings();
    const auto frames = survey_->frames();
    const bool is_answered = !asked_ || (frames && frames->asked == asked_);
    const bool is_in_reach = found->frames > 0 && (found->is_done || wanted_ <= found->last_frame);
    if (is_answered && is_in_reach && asked_ != wanted_) survey_->find_frames(*(asked_ = wanted_));

    const Ticks length = std::max(found->last_frame - found->first_frame, Ticks{1});
    const Ticks place = std::clamp(wanted_ - found->first_frame, Ticks{}, length);
    const int decimals = length < 10s ? 3 : 1;
    place_->setText(QString("%1 of %2, %3 frames%4")
                        .arg(elapsed_text(std::max(wanted_, Ticks{}), decimals),
                             elapsed_text(std::max(found->last_frame, Ticks{}), decimals), count_text(found->frames),
                             found->is_done ? "" : " so far"));
    if (const QSignalBlocker silent(slider_); !slider_->isSliderDown())
        slider_->setValue(static_cast<int>((place * slider_steps + length / 2) / length));
    if (frames == model_->frames()) return;

    const int column = std::max(table_->currentIndex().column(), 0);
    const int scrolled = table_->horizontalScrollBar()->value();
    model_->show(frames);
    if (frames->around.empty()) return;
    const std::vector<int> widths = model_->widths();
    set_column_widths(*table_, widths);
    table_->setColumnHidden(FrameModel::minor_column, widths[FrameModel::minor_column] == 0);
    const auto later = std::ranges::upper_bound(frames->around, frames->asked, {}, &session::RawFrame::elapsed);
    const QModelIndex current =
        model_->index(std::max(static_cast<int>(later - frames->around.begin()) - 1, 0), column);
    table_->selectionModel()->setCurrentIndex(current, QItemSelectionModel::ClearAndSelect);
    table_->scrollTo(current, QAbstractItemView::PositionAtCenter);
    table_->horizontalScrollBar()->setValue(scrolled);
}

void FramesPage::chart_word(int column) {
    if (column <= FrameModel::sync_column)
        return console().tell("Select a word after the sync, and then chart it.", false);
    if (inputs_->count() > 1)
        return console().tell(
            "Joined inputs give the charts only their messages. Open this one alone to chart its words.", false);
    chart_(static_cast<unsigned>(column - FrameModel::sync_column));
}

QString FramesPage::why_no_frames() const {
    if (view().live) return "The frames of a live input are not kept. Open its capture to see them.";
    if (!survey_) return "The raw words of a PCM stream are shown here. Format has a recording's channels.";
    if (model_->rowCount({}) > 0) return {};
    const auto found = survey_->findings();
    if (!found->holds_bits)
        return "This input is not read as PCM, so it has no frames.\nIf it has a PCM channel, choose that in Format.";
    if (!found->problem.empty()) return text(session::advice_for(found->problem).text);
    if (found->is_done && found->frames == 0)
        return "No frame was found. Check the sync, the length and the line code in Format.";
    return QString("Reading the frames: %1%").arg(static_cast<int>(100 * found->fraction));
}

}  // namespace rebus::ui
