#include "ui/window.h"

#include <utility>

#include <QApplication>
#include <QCloseEvent>
#include <QDockWidget>
#include <QFileDialog>
#include <QMessageBox>
#include <QMimeData>
#include <QSettings>
#include <QTimer>

#include "bus/analysis/command_statistics.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/value.h"
#include "station/commands/encode.h"
#include "station/commands/input_run.h"
#include "station/commands/observer.h"
#include "station/input/input_spec.h"
#include "station/input/profile_spec.h"
#include "station/io/destination.h"
#include "station/output/output_spec.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/format_form.h"
#include "ui/message_list.h"
#include "ui/network_dialog.h"
#include "ui/notices.h"
#include "ui/strip_charts.h"

namespace rebus::ui {
namespace {

using State = session::View::State;

constexpr int look_interval_ms = 10;  // Views come more slowly; looking often only shows each sooner.
constexpr int most_recent_files = 10;

void write_synthetic_flight(const std::string& path) {
    const input::ProfileSpec profile = input::ProfileSpec::of(
        {profile::read_override("pcm.bit_rate=1e6"), profile::read_override("bus.frame_time=true")});
    const commands::EncodeRequest request{
        .input = {.profile = profile},
        .output = {.destinations = {io::FilePath{path}}},
        .flight = {.duration = 60s, .buses = 3},
        .impairments = {.damage = {.bit_error_rate = 2e-7, .fades_a_second = 0.05, .fade = 60ms}}};
    commands::Observer nobody;
    std::ignore = commands::run_encode(request, nobody, false);
}

}  // namespace

Window::Window(input::InputSpec input) : input_(std::move(input)) {
    setAcceptDrops(true);
    setWindowTitle("Rebus");
    const QSettings settings;
    apply(static_cast<Theme>(std::min(settings.value("theme").toUInt(), 2U)));
    build_panels();
    build_file_menu();
    build_transport();
    build_other_menus();
    if (!restoreGeometry(settings.value("geometry").toByteArray())) resize(1340, 700);
    restoreState(settings.value("layout").toByteArray());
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
    if (!may_leave_session()) return;
    // A profile that was given before any input is meant for the first; another input is most likely of another kind.
    if (session_) input_ = {};
    input_.names = inputs;
    input_.capture = std::move(capture);
    if (!input_.is_live()) remember(inputs);
    start({});
}

void Window::open_synthetic_flight() {
    if (!may_leave_session()) return;
    const std::string path = scratch_.filePath("synthetic flight.bin").toStdString();
    input_ = {.names = {path}};
    start([path] { write_synthetic_flight(path); });
}

void Window::reopen(input::InputSpec format) {
    if (!may_leave_session()) return;
    format.names = input_.names;
    format.capture = input_.capture;
    format.profile.partial.clock.start = input_.profile.partial.clock.start;
    input_ = std::move(format);
    input_.names.empty() ? format_->show_input(input_) : start({});
}

bool Window::may_leave_session() {
    const auto& listener = view_->counts.input.listener;
    QStringList losses;
    if (listener && listener->capture && view_->state != State::Failed) losses << "ends the capture";
    if (view_->live && !view_->relays.empty()) losses << "stops the outputs";
    if (view_->exporting) losses << "cuts the export short";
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
    notices_->dismiss();
    format_->show_input(input_);
    pages_->setCurrentWidget(tabs_);
    // Qt takes [*] in a title for its own.
    setWindowTitle((input_.is_live() ? text(input_.names[0]) : QFileInfo(text(input_.names[0])).fileName())
                       .replace("[*]", "[*][*]") +
                   " - Rebus");
    take_view();
    for (Panel* panel : panels_) panel->start_session();
}

void Window::remember(const std::vector<std::string>& inputs) {
    QStringList paths;
    for (const std::string& input : inputs) paths << QFileInfo(text(input)).absoluteFilePath();
    QSettings settings;
    QVariantList recent = settings.value("recent").toList();
    recent.removeIf([&](const QVariant& entry) { return entry.toStringList() == paths; });
    recent.prepend(QVariant(paths));
    settings.setValue("recent", recent.mid(0, most_recent_files));
}

void Window::ask_for_input() {
    std::vector<std::string> inputs;
    for (const QString& path : QFileDialog::getOpenFileNames(this, "Open a recording, or the tracks of one tape",
                                                             QSettings().value("folder").toString())) {
        inputs.push_back(path.toStdString());
        QSettings().setValue("folder", QFileInfo(path).path());
    }
    if (!inputs.empty()) open_input(inputs);
}

void Window::ask_for_source() {
    ask_for_network_source(*this, [this](const std::string& url, std::optional<std::string> capture) {
        open_input({url}, capture ? std::optional(io::file_destination(*capture)) : std::nullopt);
    });
}

QString Window::ask_for_file(const QString& title, const QString& kinds, bool to_save) {
    QFileDialog dialog(this, title, QSettings().value("folder").toString(), kinds);
    dialog.setAcceptMode(to_save ? QFileDialog::AcceptSave : QFileDialog::AcceptOpen);
    const auto suggest_ending = [&](const QString& kind) {
        dialog.setDefaultSuffix(kind.section("*.", 1, 1).section(')', 0, 0).trimmed());
    };
    if (to_save) suggest_ending(kinds);
    if (to_save) connect(&dialog, &QFileDialog::filterSelected, this, suggest_ending);
    return dialog.exec() == QDialog::Accepted ? dialog.selectedFiles().value(0) : QString();
}

void Window::export_selection() {
    if (!view_->subject) return tell("Open an input first.", false);
    const session::Session::Range range = messages_->selection();
    const QString title = range.last == session::Session::Range{}.last ? "Export all messages that pass the filter"
                                                                       : "Export the selected messages";
    const QString path = ask_for_file(
        title, "CSV (*.csv);;JSON Lines (*.jsonl);;Text (*.txt);;Chapter 10 (*.c10);;Waveform of one bus (*.vcd)",
        true);
    if (!path.isEmpty()) session_->export_to(path.toStdString(), range);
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
    const QString name = QString("Bus %1, %2, word %3").arg(message.bus).arg(commands_text(message)).arg(data_word);
    charts_->add({.name = name.toStdString(),
                  .address = parameters::Address::of(message),
                  .bus = {message.bus},
                  .data_words = {data_word}});
    tabs_->setCurrentWidget(charts_);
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
    if (view_->state == State::Failed && before->state != State::Failed) {
        format_->parentWidget()->show();
        format_->parentWidget()->raise();
    }
    show_transport();
}

void Window::show_transport() {
    const bool is_open = view_->subject && view_->state != State::Failed;
    const bool playing = view_->state == State::Playing;
    play_->setText(view_->live ? (playing ? "Hold list" : "Follow") : playing ? "Pause" : "Play");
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
                   : QString("  %1  %2 of %3").arg(state, elapsed_text(view_->position), elapsed_text(view_->length)));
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
    settings.setValue("layout", saveState());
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
