#include "ui/window.h"

#include <utility>

#include <QApplication>
#include <QCloseEvent>
#include <QDockWidget>
#include <QFileInfo>
#include <QMessageBox>
#include <QMimeData>
#include <QSettings>
#include <QTimer>

#include "bus/mil1553/message.h"
#include "setup/profile/value.h"
#include "station/commands/encode.h"
#include "station/commands/input_run.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/session/matcher.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/bookmarks_pane.h"
#include "ui/format_form.h"
#include "ui/icons.h"
#include "ui/message_detail.h"
#include "ui/message_list.h"
#include "ui/notices.h"
#include "ui/strip_charts.h"

namespace rebus::ui {
namespace {

using State = session::View::State;

constexpr int look_interval_ms = 10;  // Views come more slowly; looking often only shows each sooner.

void write_synthetic_flight(const std::string& path) {
    const input::ProfileSpec profile = input::ProfileSpec::of(
        {profile::read_override("pcm.bit_rate=1e6"), profile::read_override("bus.frame_time=true")});
    const commands::EncodeRequest request{
        .input = {.profile = profile},
        .output = {.destinations = {io::FilePath{path}}},
        .flight = {.duration = 60s, .buses = 3, .has_story = true},
        .impairments = {.damage = {.bit_error_rate = 2e-7, .fades_a_second = 0.05, .fade = 60ms}}};
    commands::Observer nobody;
    std::ignore = commands::run_encode(request, nobody, false);
}

}  // namespace

Window::Window(input::InputSpec input) : input_(std::move(input)) {
    setAcceptDrops(true);
    setWindowTitle("Rebus");
    setWindowIcon(icon(Icon::Application));
    const QSettings settings;
    apply(static_cast<Theme>(std::min(settings.value("theme").toUInt(), 2U)));
    build_panels();
    build_menus();
    if (!restoreGeometry(settings.value("geometry").toByteArray())) resize(1340, 700);
    restoreState(settings.value("layout").toByteArray(), layout_version);
    tabs_->setCurrentIndex(settings.value("tab").toInt());
    format_->show_input(input_);
    show_transport();

    auto* timer = new QTimer(this);
    connect(timer, &QTimer::timeout, this, [this] { take_view(); });
    timer->start(look_interval_ms);
    if (!input_.names.empty()) open_input(std::vector(input_.names), input_.capture);
}

Window::~Window() = default;

void Window::open_input(const std::vector<std::string>& inputs, std::optional<io::Destination> capture) {
    if (inputs.size() == 1 && inputs[0].ends_with(".rebus")) return open_workspace(inputs[0]);
    if (!may_leave_session()) return;
    forget_work();
    // A profile that was given before any input is meant for the first; another input is most likely of another kind.
    if (session_) input_ = {};
    input_.names = inputs;
    input_.capture = std::move(capture);
    if (!input_.is_live()) remember("recent", inputs);
    start({});
}

void Window::open_synthetic_flight() {
    if (!may_leave_session()) return;
    forget_work();
    const std::string path = scratch_.filePath("synthetic flight.bin").toStdString();
    input_ = {.names = {path}};
    start([path] { write_synthetic_flight(path); });
}

void Window::reopen(input::InputSpec format) {
    if (!may_leave_session(true)) return;
    format.names = input_.names;
    format.also = input_.also;
    format.capture = input_.capture;
    format.profile.partial.clock.start = input_.profile.partial.clock.start;
    input_ = std::move(format);
    input_.names.empty() ? format_->show_input(input_) : start({});
}

void Window::forget_work() {
    bookmarks_->set_bookmarks({});
    saved_bookmarks_.clear();
    workspace_path_.clear();
    session::Filter filter = messages_->filter_bar().filter();
    filter.buses.clear();
    messages_->filter_bar().set_filter(filter);
}

bool Window::may_leave_session(bool keeps_bookmarks) {
    bookmarks_->finish_editing();
    const auto& listener = view_->counts.input.listener;
    QStringList losses;
    if (listener && listener->capture && view_->state != State::Failed) losses << "ends the capture";
    if (view_->live && !view_->relays.empty()) losses << "stops the outputs";
    if (view_->exporting) losses << "cuts the export short";
    if (!keeps_bookmarks && bookmarks_->bookmarks() != saved_bookmarks_)
        losses << "drops the bookmarks that no workspace has";
    return losses.empty() || !asks_ || confirm("This " + losses.join(" and ") + ". Go on?");
}

void Window::close_without_asking() {
    asks_ = false;
    QApplication::closeAllWindows();
}

std::vector<std::string> Window::end_session() {
    const auto last = std::move(session_);
    return last ? last->close() : std::vector<std::string>{};
}

void Window::start(std::function<void()> prepare) {
    // The old one closes on the new one's thread: that may take a moment, and it must free its port first.
    auto old = std::make_shared<std::unique_ptr<session::Session>>(std::move(session_));
    session_ = session::Session::open(input_, [this, old = std::move(old), prepare = std::move(prepare)] {
        for (const std::string& failure : *old ? (*old)->close() : std::vector<std::string>{}) {
            QMetaObject::invokeMethod(
                this, [this, failure] { tell("The input before this one: " + text(failure), true); },
                Qt::QueuedConnection);
        }
        old->reset();
        if (prepare) prepare();
    });
    session_->set_speed(speed_->currentData().toDouble());
    session_->set_looping(loop_->isChecked());
    notices_seen_ = 0;
    position_to_restore_.reset();
    detail_->show_entry({});
    notices_->dismiss();
    format_->show_input(input_);
    pages_->setCurrentWidget(tabs_);
    // Qt takes [*] in a title for its own.
    setWindowTitle((input_.is_live() ? text(input_.names[0]) : QFileInfo(text(input_.names[0])).fileName())
                       .replace("[*]", "[*][*]") +
                   (input_.also.empty() ? "" : QString(" and %1 more").arg(input_.also.size())) + " - Rebus");
    take_view();
    for (Panel* panel : panels_) panel->start_session();
}

void Window::tell(const QString& words, bool is_error) { notices_->add(words, is_error); }

bool Window::confirm(const QString& question) {
    QMessageBox box(QMessageBox::Question, "Rebus", question, QMessageBox::Yes | QMessageBox::No, this);
    box.setTextFormat(Qt::PlainText);
    box.setDefaultButton(QMessageBox::No);
    return box.exec() == QMessageBox::Yes;
}

void Window::chart(const mil1553::Message& message, unsigned data_word) {
    if (!message.command()) return;
    charts_->add_word(message, data_word);
    tabs_->setCurrentWidget(charts_);
}

void Window::chart_measurement(const std::string& name) {
    charts_->add_measurement(name);
    tabs_->setCurrentWidget(charts_);
}

void Window::filter_by(const session::Filter& filter) {
    tabs_->setCurrentWidget(messages_);
    messages_->filter_bar().set_filter(filter);
}

void Window::narrow_by(const QString& where) {
    filter_by(session::narrowed(messages_->filter_bar().filter(), where.toStdString()));
}

void Window::bookmark(Ticks elapsed, const QString& note) {
    if (!view_->subject) return tell("Open an input first.", false);
    if (has_only_frames(*view_))
        return tell(
            "A bookmark marks a bus message's moment, and this input has none. The slider in Frames moves through it.",
            false);
    show_dock_of(*bookmarks_);
    bookmarks_->add(elapsed, note);
}

void Window::take_view() {
    if (!session_) return;
    const ViewPointer before = std::exchange(view_, session_->view());
    if (before == view_) return;
    const std::size_t fresh = std::min<std::uint64_t>(
        view_->notices_ever - std::exchange(notices_seen_, view_->notices_ever), view_->notices.size());
    for (const session::Notice& notice : std::span(view_->notices).last(fresh))
        tell(text(notice.text), notice.is_error);
    for (Panel* panel : panels_) panel->set_view(view_);
    // The remedy is most often a key or a channel.
    if (view_->state == State::Failed && before->state != State::Failed) show_dock_of(*format_);
    if (has_only_frames(*view_) && !has_only_frames(*before) && tabs_->currentWidget() == messages_) show_tab("Frames");
    restore_position();
    show_transport();
}

void Window::restore_position() {
    if (!position_to_restore_ || !view_->subject || (view_->length < *position_to_restore_ && view_->indexed < 1))
        return;
    session_->go_to(*std::exchange(position_to_restore_, {}));
}

void Window::show_progress() {
    constexpr int steps = 1000;
    const bool is_opening = session_ && view_->state == State::Opening;
    const bool is_reading = view_->indexed < 1 && view_->state != State::Failed;
    progress_place_->setVisible(is_opening || is_reading);
    // With no range, it shows only that work goes on.
    progress_->setMaximum(is_opening && !is_reading ? 0 : steps);
    progress_->setValue(static_cast<int>(steps * view_->indexed));
    progress_->setFormat(
        QString("%1, %2 %").arg(is_opening ? "Joining" : "Indexing").arg(100 * view_->indexed, 0, 'f', 1));
}

void Window::show_transport() {
    const bool is_open = view_->subject && view_->state != State::Failed;
    const bool playing = view_->state == State::Playing;
    play_->setText(view_->live ? (playing ? "Hold list" : "Follow") : playing ? "Pause" : "Play");
    if (play_->icon().isNull() || play_->data().toBool() != playing)
        play_->setIcon(icon(playing ? Icon::Pause : Icon::Play));
    play_->setData(playing);
    play_->setToolTip(play_->text() + " (Space)");
    play_->setEnabled(is_open);
    step_->setEnabled(is_open && !view_->live);
    loop_->setEnabled(!view_->live);
    speed_->setEnabled(!view_->live && view_->relays.empty());
    constexpr std::array states{"Opening", "Playing", "Paused", "At the end", "Stopped"};
    const QString state = view_->live && is_open ? (playing ? "Live" : "Live, list held")
                                                 : states[static_cast<std::size_t>(view_->state)];
    position_->setText(
        !session_  ? ""
        : !is_open ? "  " + state
                   : QString("  %1  %2 of %3").arg(state, elapsed_text(view_->position), elapsed_text(view_->length)) +
                         (view_->searching ? ", searching..." : ""));
    show_progress();
}

void Window::seek_by(Ticks change) {
    if (session_) session_->seek(std::clamp(view_->position + change, Ticks{}, view_->length));
}

void Window::set_theme(Theme theme) {
    QSettings().setValue("theme", static_cast<int>(theme));
    apply(theme);
}

void Window::closeEvent(QCloseEvent* event) {
    if (!may_leave_session()) return event->ignore();
    QSettings settings;
    settings.setValue("geometry", saveGeometry());
    settings.setValue("layout", saveState(layout_version));
    settings.setValue("tab", tabs_->currentIndex());
    event->accept();
}

void Window::dragEnterEvent(QDragEnterEvent* event) {
    const QList<QUrl> urls = event->mimeData()->urls();
    if (!urls.empty() && std::ranges::all_of(urls, &QUrl::isLocalFile)) event->acceptProposedAction();
}

void Window::dropEvent(QDropEvent* event) {
    std::vector<std::string> inputs;
    for (const QUrl& url : event->mimeData()->urls()) inputs.push_back(url.toLocalFile().toStdString());
    open_input(inputs);
}

}  // namespace rebus::ui
