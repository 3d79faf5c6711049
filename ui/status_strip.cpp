#include "ui/status_strip.h"

#include <QGridLayout>

#include "bus/analysis/statistics.h"
#include "station/decode/link_status.h"
#include "station/output/transmitter_group.h"
#include "station/report/run_counts.h"
#include "station/session/view.h"

namespace rebus::ui {

StatusStrip::StatusStrip(Console& console) : Panel(console) {
    struct Field {
        const char* name;
        const char* heading;
        int characters;
    };
    auto* grid = new QGridLayout(this);
    grid->setContentsMargins(8, 2, 8, 2);
    grid->setVerticalSpacing(0);
    int column = 0;
    for (const auto [name, heading, characters] : {Field{"bit-lock", "Bit lock", 16},
                                                   {"frame-lock", "Frame lock", 11},
                                                   {"clock", "Flight time", 17},
                                                   {"fill", "Fill", 7},
                                                   {"message-count", "Messages", 12},
                                                   {"bus-errors", "Bus errors", 10},
                                                   {"link-errors", "Link errors", 10},
                                                   {"recording", "Capture", 13},
                                                   {"transmitting", "Outputs", 16}}) {
        QLabel* value = fields_[name] = plain_label("-", name);
        value->setFont(fixed_font(true));
        value->setAccessibleName(heading);
        value->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
        grid->addWidget(plain_label(heading), 0, column);
        grid->addWidget(value, 1, column);
        grid->setColumnStretch(column++, characters);
    }
}

void StatusStrip::set(const char* name, const QString& words, std::optional<Ink> ink) {
    QLabel& label = *fields_.at(name);
    label.setText(words);
    QPalette colours = label.palette();
    colours.setColor(QPalette::WindowText, ink ? colour(*ink) : palette().color(QPalette::WindowText));
    label.setPalette(colours);
}

void StatusStrip::refresh() {
    show_locks();
    set("clock", view().clock ? clock_text(*view().clock) : "-");
    const auto fill = view().counts.link.decoder.fill_ratio();
    set("fill", fill ? QString::number(100 * *fill, 'f', 1) + "%" : "-");
    const analysis::BusStatistics& statistics = view().statistics;
    const bool lacks_some = view().counts.delivery.outputs.dropped > 0;
    set("message-count", (lacks_some ? ">" : "") + count_text(statistics.messages),
        lacks_some ? std::optional(Ink::Bad) : std::nullopt);
    set("bus-errors", count_text(statistics.with_bus_errors),
        statistics.with_bus_errors > 0 ? std::optional(Ink::Bad) : std::nullopt);
    set("link-errors", count_text(statistics.damaged),
        statistics.damaged > 0 ? std::optional(Ink::Link) : std::nullopt);
    show_outputs();
}

void StatusStrip::show_locks() {
    const decode::LinkStatus& link = view().counts.link;
    const auto& listener = view().counts.input.listener;
    // A file's lock is placed by its messages. Without any, the counts tell how it went.
    const bool goes_by_counts = !view().live && view().statistics.messages == 0;
    const auto has_bit_lock = [&](const decode::TrackStatus& track) {
        return goes_by_counts ? track.is_mostly_locked() : track.locked;
    };
    if (link.tracks.empty()) {
        set("bit-lock", "-");
    } else if (std::ranges::all_of(link.tracks, has_bit_lock)) {
        set("bit-lock", QString("LOCK %1 dB").arg(link.tracks.front().ebn0_db.value_or(0), 0, 'f', 1), Ink::Good);
    } else {
        set("bit-lock", "NO LOCK", Ink::Bad);
    }
    if (listener && view().link_is_quiet)
        return set("frame-lock", listener->problem.empty() ? "NO DATA" : "NO SERVER", Ink::Bad);
    if (listener && !link.network) return set("frame-lock", "LOOKING", Ink::Link);
    if (!link.frames) return set("frame-lock", "-");
    if (goes_by_counts && link.frames->framed_bits > link.frames->bits / 2) return set("frame-lock", "LOCK", Ink::Good);
    if (goes_by_counts && link.frames->frames > 0) return set("frame-lock", "AT TIMES", Ink::Link);
    if (goes_by_counts) return set("frame-lock", "NO LOCK", Ink::Bad);
    constexpr std::array<std::pair<const char*, Ink>, 4> states{
        {{"NO LOCK", Ink::Bad}, {"CHECK", Ink::Link}, {"LOCK", Ink::Good}, {"FLYWHEEL", Ink::Link}}};
    const auto [words, ink] = states[static_cast<std::size_t>(link.frame_state)];
    set("frame-lock", words, ink);
}

void StatusStrip::show_outputs() {
    const auto& listener = view().counts.input.listener;
    if (!listener || view().state == session::View::State::Failed) {
        set("recording", "off");
    } else if (listener->capture && !listener->capture_failed) {
        set("recording", "RECORDING", Ink::Good);
    } else {
        set("recording", listener->capture ? "FAILED" : "NOT RECORDING", Ink::Bad);
    }
    QStringList outputs;
    for (const session::RelayState& relay : view().relays) {
        if (relay.is_transmitter()) {
            outputs << (relay.ready ? "TRANSMITTING" : "arming");
        } else {
            outputs << "UDP";
        }
    }
    set("transmitting", outputs.empty() ? "off" : outputs.join(", "),
        outputs.empty() ? std::nullopt : std::optional(Ink::Bad));
}

}  // namespace rebus::ui
