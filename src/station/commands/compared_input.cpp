#include "station/commands/compared_input.h"

#include <utility>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/replay/settings.h"
#include "station/input/recording_survey.h"
#include "station/io/input.h"
#include "station/report/diagnose.h"
#include "station/report/nothing_decoded.h"

namespace rebus::commands {
namespace {

const input::InputSpec& unless_live(const input::InputSpec& spec) {
    if (spec.is_live())
        throw UsageError(
            fmt::format("{}: compare reads its inputs twice; save a live one with `rebus decode --capture "
                        "FILE.pcap`, and compare that",
                        printable(spec.names.front())));
    return spec;
}

// --channel is for whichever of the two is a recording.
decode::DecodableInput resolve_compared(input::OpenedInput& opened) {
    input::InputSpec spec = opened.spec();
    if (spec.shares_channel && !input::holds_recording(*opened.file())) spec.channel.reset();
    input::ResolvedInput resolved = opened.resolve_again(std::move(spec));
    return decode::build_chain(std::move(resolved), opened.reader());
}

}  // namespace

ComparedInput::ComparedInput(const input::InputSpec& spec, const std::atomic<bool>& stop)
    : stop_(&stop), opened_(unless_live(spec), stop), resolved_(resolve_compared(opened_)) {
    constexpr std::uint64_t enough_messages = 100'000;
    const auto survey = [&](const comparison::Entry& entry) {
        if (entry.is_doubtful()) return;
        buses_.insert(entry.head.bus);
        uses_dating_address_ = uses_dating_address_ || has_dating_address(entry.head);
    };
    start({}, {survey}, true);
    while (messages_ < enough_messages && read_block()) {
    }
    reader_.reset();
}

bool ComparedInput::lacks_kind() const {
    return resolved_.is_wire() || std::holds_alternative<input::RecordedBuses>(resolved_.content);
}

bool ComparedInput::has_dating_address(const mil1553::Message& message) const {
    const auto command = message.command();
    const replay::DatingSettings& dating = profile().replay.dating;
    return command && command->transmit() && command->rt() == dating.rt && command->subaddress() == dating.subaddress;
}

mil1553::BusNumber ComparedInput::renumbered(mil1553::BusNumber bus) const {
    if (!choice_.swapped_buses) return bus;
    const auto [one, other] = *choice_.swapped_buses;
    return bus == one ? other : bus == other ? one : bus;
}

void ComparedInput::start(const Choice& choice, Taker taker, bool is_trial) {
    reader_.reset();
    choice_ = choice;
    taker_ = std::move(taker);
    is_trial_ = is_trial;
    clock_ = {};
    messages_ = dating_left_out_ = 0;
    decode::Taps taps = search_.emplace(choice.selection, profile()).start_lap({this});
    taps.messages = &select_.emplace(choice.selection, *taps.messages);
    reader_ = std::make_unique<decode::MessageReader>(opened_.reader(), resolved_.start, taps,
                                                      decode::ReadingOptions{.stop = stop_});
}

bool ComparedInput::read_block() {
    const io::Reader& input = opened_.reader();
    return reader_->read_block([&] { return !is_trial_ || input.size() || reader_->offset() < input.reach(); });
}

void ComparedInput::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        const mil1553::Message& head = message.head();
        const Ticks time = clock_.follow(head.timestamp());
        if (!choice_.keeps_dating && (head.dating || (choice_.tells_dating_by_address && has_dating_address(head)))) {
            ++dating_left_out_;
            return;
        }
        ++messages_;
        pieces_.assign(message.pieces().begin(), message.pieces().end());
        pieces_[0].bus = renumbered(head.bus);
        taker_.entry({mil1553::MessageView(pieces_), time, choice_.ignored});
    });
}

void ComparedInput::push_gap(const mil1553::Gap& gap) {
    const Ticks start = clock_.follow(gap.start);
    if (taker_.gap)
        taker_.gap(start, start + gap.length(), gap.bus ? std::optional(renumbered(*gap.bus)) : std::nullopt);
}

Diagnostics ComparedInput::diagnostics() const {
    Diagnostics all =
        report::diagnose(profile(), {.input_name = name(), .input = opened_.counts(), .link = reader_->status()});
    for (Diagnostic& one : all) {
        if (!one.text.starts_with(name())) one.text = fmt::format("{}: {}", name(), one.text);
    }
    return all;
}

void ComparedInput::check_gave_something() {
    if (reader_->decoded() == 0) throw report::nothing_decoded_from(opened_, resolved_, reader_->status());
}

}  // namespace rebus::commands
