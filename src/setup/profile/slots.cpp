#include <fmt/format.h>

#include <algorithm>

#include "base/text.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/checks.h"
#include "telemetry/analog/quick_look.h"
#include "telemetry/pcm/commutator.h"
#include "telemetry/pcm/slot_map.h"

namespace rebus::profile {
namespace {

// The words that cannot be bus slots, each with the key that took it.
using Uses = std::map<unsigned, std::string>;

Uses other_uses(const Profile& profile) {
    Uses uses;
    if (profile.format.counter) uses[profile.format.counter->word] = "subframe.word";
    if (!profile.tables) return uses;
    auto measurement = profile.dictionary.measurements().begin();
    for (const auto& [number, table] : profile.tables->measurements) {
        if (table.is_optional) break;  // Those come last, and have no place.
        const parameters::Measurement& placed = *measurement++;
        if (!placed.place) continue;
        const std::string key = fmt::format("measurement.{}.place", number);
        for (const unsigned word : pcm::words_holding(profile.format, *placed.place, analog::placed_bits(placed))) {
            const auto [use, is_new] = uses.emplace(word, key);
            if (!is_new)
                table.find("place")->fail(
                    fmt::format("{} and {} overlap at word {}; move one of them", key, use->second, word));
        }
    }
    return uses;
}

std::vector<unsigned> slot_list(const Value& value, const pcm::FrameFormat& format, const Uses& uses) {
    std::vector<unsigned> words = value.distinct(1, format.words - 1);
    std::ranges::sort(words);
    for (const unsigned word : words) {
        if (uses.contains(word))
            value.fail(fmt::format("{} and {} overlap at word {}; leave it out of the slots", value.key(),
                                   uses.at(word), word));
    }
    return words;
}

void read_slot_tables(const Given& given, const Uses& uses, pcm::FrameFormat& format) {
    std::map<unsigned, std::string> set_by;
    for (const auto& [number, first] : given.items("slots")) {
        const Value* frames = given.find(fmt::format("slots.{}.frames", number));
        const Value* words = given.find(fmt::format("slots.{}.words", number));
        if (frames == nullptr || words == nullptr)
            first->fail(fmt::format("slots.{} needs both frames and words", number));
        if (!format.counter)
            frames->fail(
                fmt::format("{} needs a subframe counter; set pcm.minor_frames and subframe.word", frames->key()));
        format.slots.resize(format.minor_frames, std::vector(format.slots.front()));
        const std::vector<unsigned> list = slot_list(*words, format, uses);
        for (const unsigned frame : frames->distinct(1, format.minor_frames)) {
            const auto [other, is_new] = set_by.emplace(frame, frames->key());
            if (!is_new)
                frames->fail(fmt::format("{} and {} overlap at minor frame {}; list it once", frames->key(),
                                         other->second, frame));
            format.slots[frame - 1] = list;
        }
    }
}

void check_room(const Given& given, const Profile& profile) {
    const pcm::SlotMap slots(profile.format, profile.unit_bits());
    const std::size_t overhead = profile.encoding == Encoding::Chapter8 ? profile.chapter8.overhead() : 0;
    const Value& culprit = given.first_given({"slots.1.words", "bus.slots", "pcm.words"});
    for (unsigned minor = 0; minor < profile.format.minor_frames; ++minor) {
        if (slots.in(minor).offsets.size() >= overhead) continue;
        culprit.fail(fmt::format("{} leaves minor frame {} too few slots for its {} of frame time and CRC; add slots",
                                 culprit.key(), minor + 1, counted(overhead, "word")));
    }
    if (slots.units_in_major_frame() <= overhead * profile.format.minor_frames)
        culprit.fail(fmt::format("{} leaves no room for bus data, which comes {} bits at a time; add slots",
                                 culprit.key(), profile.unit_bits()));
}

std::optional<unsigned> slot_read_by(const parameters::Measurement& measurement, const pcm::FrameFormat& format) {
    const auto& slots = format.slots;
    for (const parameters::Location& location : measurement.locations) {
        const auto is_slot = [&](unsigned word) {
            const auto in_frame = [&](unsigned minor) {
                return std::ranges::binary_search(slots[minor % slots.size()], word);
            };
            if (!location.frames.empty()) return std::ranges::any_of(location.frames, in_frame);
            return std::ranges::any_of(slots, [&](const auto& list) { return std::ranges::binary_search(list, word); });
        };
        if (const auto word = std::ranges::find_if(location.words, is_slot); word != location.words.end()) return *word;
    }
    return {};
}

void warn_of_measured_slots(Profile& profile) {
    constexpr std::size_t most_warnings = 10;
    std::size_t warnings = 0;
    for (const parameters::Measurement& measurement : profile.dictionary.measurements()) {
        const std::optional<unsigned> word = slot_read_by(measurement, profile.format);
        if (!word) continue;
        if (++warnings > most_warnings) return;
        const std::string text = fmt::format("measurement {} reads word {}, which carries bus data; check bus.slots",
                                             printable(measurement.name), *word);
        const Diagnostic warning =
            Diagnostic::warning("measurement-in-bus-slot", text, fmt::format("{} {}", measurement.name, *word));
        // A profile is made again once detection has added to it.
        if (!has_same_cause(profile.warnings, warning)) profile.warnings.push_back(warning);
    }
}

}  // namespace

void read_slots(const Given& given, Profile& profile) {
    pcm::FrameFormat& format = profile.format;
    const Uses uses = other_uses(profile);
    std::vector<unsigned> common;
    if (const Value* slots = given.find("bus.slots")) {
        common = slot_list(*slots, format, uses);
    } else {
        for (unsigned word = 1; word < format.words; ++word) {
            if (!uses.contains(word)) common.push_back(word);
        }
    }
    format.slots = {common};
    read_slot_tables(given, uses, format);
    if (profile.encoding == Encoding::None) return;
    check_room(given, profile);
    warn_of_measured_slots(profile);
}

}  // namespace rebus::profile
