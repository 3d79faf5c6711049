#include "ui/outputs_panel.h"

#include <QGroupBox>
#include <QHBoxLayout>
#include <QSettings>

#include "bus/replay/live_delay.h"
#include "station/io/destination.h"
#include "station/output/output_counts.h"
#include "station/output/transmitter_group.h"
#include "station/report/run_counts.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

using session::Session;

template <class Widget>
Widget* named(const char* name, Widget* widget) {
    widget->setObjectName(name);
    return widget;
}

QGroupBox* group_of(const char* title, std::initializer_list<std::initializer_list<QWidget*>> rows) {
    auto* group = new QGroupBox(title);
    auto* column = new QVBoxLayout(group);
    column->setContentsMargins(6, 4, 6, 4);
    column->setSpacing(3);
    for (const auto& widgets : rows) {
        auto* row = new QHBoxLayout;
        for (QWidget* widget : widgets) row->addWidget(widget);
        column->addLayout(row);
    }
    return group;
}

QString with_warnings(const QString& state, const Diagnostics& diagnostics) {
    QStringList lines{state};
    for (const Severity severity : {Severity::Failure, Severity::Warning}) {
        for (const std::string& line : texts_of(diagnostics, severity)) lines << text(line);
    }
    return lines.join('\n');
}

}  // namespace

OutputsPanel::OutputsPanel(Console& console, std::function<void()> export_selection)
    : Panel(console),
      capture_(plain_label({}, "capture-state")),
      export_(named("export", new QPushButton)),
      address_(named("udp-address", new QLineEdit(QSettings().value("udp-output", "udp://127.0.0.1:6000").toString()))),
      send_(named("send", new QPushButton)),
      udp_state_(plain_label({}, "udp-state")),
      serial_(new QLineEdit),
      bus_(named("transmitter-bus", new QLineEdit)),
      confirmed_(named("confirm", new QCheckBox("No other controller is on that bus"))),
      arm_(named("arm", new QPushButton)),
      transmitter_state_(plain_label({}, "transmitter-state")) {
    serial_->setPlaceholderText("Serial, if several");
    bus_->setPlaceholderText("Bus, if several");
    for (QLabel* label : {capture_, udp_state_, transmitter_state_}) {
        label->setWordWrap(true);
        label->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    }
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(group_of("Capture", {{capture_}}));
    column->addWidget(export_);
    column->addWidget(group_of("Chapter 10 over UDP", {{address_, send_}, {udp_state_}}));
    column->addWidget(group_of("USB transmitter", {{serial_, bus_}, {confirmed_, arm_}, {transmitter_state_}}));
    column->addStretch();
    connect(export_, &QPushButton::clicked, this, std::move(export_selection));
    connect(send_, &QPushButton::clicked, this, [this] { toggle_udp(); });
    connect(arm_, &QPushButton::clicked, this, [this] { toggle_transmitter(); });
    connect(confirmed_, &QCheckBox::toggled, this, [this] { refresh(); });
}

void OutputsPanel::start_session() { confirmed_->setChecked(false); }

const session::RelayState* OutputsPanel::relay(bool transmitter) const {
    const auto found = std::ranges::find(view().relays, transmitter, &session::RelayState::is_transmitter);
    return found != view().relays.end() ? &*found : nullptr;
}

void OutputsPanel::toggle_udp() {
    if (const auto* running = relay(false)) return ask(&Session::stop_relay, io::name_of(running->destination));
    const QString address = address_->text().trimmed();
    QSettings().setValue("udp-output", address);
    ask(&Session::start_relay, (address.contains("://") ? address : "udp://" + address).toStdString());
}

void OutputsPanel::toggle_transmitter() {
    if (relay(true) != nullptr) return disarm();
    const QString bus = bus_->text().trimmed();
    ask(&Session::start_relay,
        ("usb:" + serial_->text().trimmed() + (bus.isEmpty() ? "" : "?bus=" + bus)).toStdString());
    confirmed_->setChecked(false);
}

void OutputsPanel::disarm() {
    if (const auto* running = relay(true)) ask(&Session::stop_relay, io::name_of(running->destination));
}

void OutputsPanel::refresh() {
    const bool is_open = view().subject && view().state != session::View::State::Failed;
    const auto& listener = view().counts.input.listener;
    capture_->setText(!listener ? "A live source is captured from the moment that it is opened."
                      : !listener->capture
                          ? "Nothing keeps a safe copy of this source."
                          : QString("%1\n%2 datagrams%3")
                                .arg(text(*listener->capture), count_text(listener->datagrams - listener->not_captured),
                                     listener->capture_failed ? ", FAILED" : ""));
    export_->setText(view().exporting ? "Exporting..." : "Export the selection...");
    export_->setEnabled(is_open && !view().exporting);

    const session::RelayState* udp = relay(false);
    send_->setText(udp != nullptr ? "Stop" : "Send");
    send_->setEnabled(is_open);
    address_->setEnabled(udp == nullptr);
    udp_state_->setText(
        udp == nullptr || udp->counts.senders.empty()
            ? "Not sending."
            : with_warnings(count_text(udp->counts.senders[0].sent) + " datagrams sent.", udp->diagnostics));

    const session::RelayState* usb = relay(true);
    arm_->setText(usb != nullptr ? "Disarm (Esc)" : "Arm");
    arm_->setEnabled(usb != nullptr || (is_open && confirmed_->isChecked()));
    if (usb == nullptr || usb->counts.transmitters.empty())
        return transmitter_state_->setText(usb == nullptr ? "Not armed." : "Listening before it arms.");
    const output::TransmitterStatus& out = usb->counts.transmitters[0];
    const replay::DelayCounts delay = out.delay.value_or(replay::DelayCounts{});
    transmitter_state_->setText(
        with_warnings(QString("ARMED. %1 words sent, %2 ms queued.\n%3 underruns, %4 sent late, %5 corrupt blocks.")
                          .arg(count_text(out.counts.device_words))
                          .arg(out.queued / 1ms)
                          .arg(out.counts.late_messages + delay.dropped)
                          .arg(delay.late)
                          .arg(out.counts.lost_blocks),
                      usb->diagnostics));
}

}  // namespace rebus::ui
