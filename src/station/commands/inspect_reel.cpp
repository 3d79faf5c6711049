#include "station/commands/inspect_reel.h"

#include <algorithm>
#include <cstdint>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/decode/reel_contents.h"
#include "station/input/opened_input.h"
#include "station/report/reel_table.h"

namespace rebus::commands {
namespace {

// Bytes. Bits have no blank tape to hide a recording in, and a file of them is to take under a second.
constexpr std::uint64_t most_bits_listed = 256 << 20;

std::optional<decode::ReelContents> play_reel(input::OpenedInput& opened, Observer& observer,
                                              const std::atomic<bool>& stop) {
    std::optional<decode::DecodableInput> input;
    try {
        input = decode::resolve_unless_stopped(opened, stop);
    } catch (const Failure&) {
        return {};  // The rest of the inspection tells why.
    }
    if (!input || !input->reel) return {};
    decode::MessageReader reader(opened.reader(), input->start, {}, {.stop = &stop, .is_survey = true});
    reader.read_all([&] { return input->reel->ruler.is_tape() || reader.offset() < most_bits_listed; },
                    [&] {
                        observer.progress({reader.fraction(), reader.decoded()});
                    });
    return reader.status().reel;
}

// A key that is given holds for every recording, so the profile has only those on which they all agree.
detect::Findings common_findings(const std::vector<const detect::Findings*>& all) {
    detect::Findings common = *all.front();
    const auto is_shared = [&](const detect::Fact& fact) {
        return std::ranges::all_of(all, [&](const detect::Findings* other) {
            const detect::Fact* own = other->fact(fact.key);
            return own != nullptr && own->value == fact.value;
        });
    };
    // Any key of these tables makes detection leave the whole table alone.
    for (const char* table : {"bus.", "labels.", "aerospatiale."}) {
        const auto is_in_table = [&](const detect::Fact& fact) { return fact.key.starts_with(table); };
        const auto differs = [&](const detect::Findings* one) {
            return std::ranges::any_of(one->facts,
                                       [&](const auto& fact) { return is_in_table(fact) && !is_shared(fact); });
        };
        if (std::ranges::any_of(all, differs)) std::erase_if(common.facts, is_in_table);
    }
    std::erase_if(common.facts, [&](const detect::Fact& fact) { return !is_shared(fact); });
    common.bit_rate.reset();
    return common;
}

}  // namespace

ReelInspection inspect_reel(input::InputSpec spec, Observer& observer, const std::atomic<bool>& stop) {
    spec.need = input::Need::Frames;
    input::OpenedInput opened(std::move(spec), stop);
    const std::optional<decode::ReelContents> reel = play_reel(opened, observer, stop);
    if (!reel || reel->stretches.empty()) return {};

    const bool is_partial = reel->end < opened.reader().size() && !stop;
    ReelInspection inspection{is_partial ? "Contents of the first 256 MiB:\n" : "Contents:\n"};
    inspection.stretches = reel->stretches.size();
    for (const std::string& line : report::reel_table(*reel)) inspection.notes += "  " + line + "\n";
    std::vector<const detect::Findings*> all;
    for (const decode::Stretch& stretch : reel->stretches) {
        if (stretch.profile) all.push_back(&stretch.profile->findings);
    }
    if (all.empty() || !reel->format_changed) return inspection;
    inspection.findings = common_findings(all);
    if (all.size() == 1) return inspection;
    inspection.notes += "The keys below suit every recording. Decoding finds the rest for each:\n";
    for (std::size_t n = 0; n < all.size(); ++n)
        inspection.notes += fmt::format("  recording {}: {}\n", n + 1, all[n]->line());
    return inspection;
}

}  // namespace rebus::commands
