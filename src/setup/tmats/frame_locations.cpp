#include <algorithm>

#include "setup/profile/tmats_reading.h"
#include "setup/tmats/entry.h"
#include "telemetry/pcm/format.h"

namespace rebus::tmats {
namespace {

using Numbers = std::vector<unsigned>;
using Fragments = std::vector<Fragment>;

std::string bracketed(const Numbers& numbers) { return fmt::format("[{}]", fmt::join(numbers, ", ")); }

// An interval of 0 gives the first alone.
Numbers every(unsigned first, unsigned interval, unsigned last) {
    Numbers numbers{first};
    while (interval > 0 && numbers.back() + interval <= last) numbers.push_back(numbers.back() + interval);
    return numbers;
}

// Reads where a D group puts one measurement, in today's form or in that of the editions up to 106-07.
class LocationReader {
public:
    LocationReader(const Entry& entry, const std::optional<TmatsGroup>& frames, const pcm::FrameFormat& format,
                   const profile::TmatsReading& reading)
        : entry_(entry), frames_(frames), format_(format), reading_(reading) {}

    [[nodiscard]] std::vector<Fragments> read() const {
        check_parity();
        const std::string type = entry_.word("LT");
        if (type == "wdfr" || (type.empty() && entry_.find("WP", "-1-1"))) return by_word_and_frame();
        if (type == "mf") return {{fragment_at({word_in(entry_.require("MF"))}, entry_.find("MFM"))}};
        if (type == "mfsc") return supercommutated();
        if (type == "mffr") return {fragmented()};
        if (type == "sf") return {{in_subframe()}};
        entry_.require("LT").refuse("WDFR, MF, MFSC, MFFR or SF, which are all that rebus reads");
    }

private:
    [[nodiscard]] unsigned last_word() const { return format_.words - 1; }

    [[nodiscard]] unsigned word_in(const Value& position) const {
        return position.integer(reading_.first_word, reading_.first_word + last_word() - 1) - reading_.first_word + 1;
    }

    // A parity bit that the frame's words do not all have would be read as a part of the value.
    void check_parity() const {
        const std::optional<Value> parity = entry_.find("MN1");
        if (!parity || (!parity->is("ev") && !parity->is("od"))) return;
        if (format_.parity != (parity->is("od") ? pcm::Parity::Odd : pcm::Parity::Even))
            parity->fail(fmt::format("{} gives it a parity bit of its own, which rebus does not check", parity->key()));
    }

    // The frame's own order has been undone already.
    [[nodiscard]] Fragment fragment_at(Numbers words, std::optional<Value> mask, std::string order = "") const {
        if (!order.starts_with('l') && !order.starts_with('m')) order = entry_.word("MN3");
        const bool has_own_order = order.starts_with('l') || order.starts_with('m');
        return {.mask = std::move(mask),
                .is_reversed = has_own_order && order.starts_with('l') != format_.lsb_first,
                .words = std::move(words)};
    }

    [[nodiscard]] Numbers frames_from(unsigned first, unsigned interval, unsigned last) const {
        const Numbers frames = every(first, interval, last);
        return frames.size() == format_.minor_frames ? Numbers{} : frames;
    }

    [[nodiscard]] unsigned number_or(std::string_view code, std::string_view part, unsigned absent, unsigned least,
                                     unsigned most) const {
        const std::optional<Value> value = entry_.find(code, part);
        return value ? value->integer(least, most) : absent;
    }

    [[nodiscard]] Fragment word_and_frame(const std::string& part) const {
        constexpr unsigned longest = pcm::FrameFormat::longest_frame;
        const std::optional<Value> end = entry_.find("EWP", part);
        const unsigned last = end && !end->is("0") ? word_in(*end) : last_word();
        Fragment fragment =
            fragment_at(every(word_in(entry_.require("WP", part)), number_or("WI", part, 0, 0, longest), last),
                        entry_.find("WFM", part), entry_.word("WFT", part));
        fragment.position = entry_.find("WFP", part);
        const unsigned minor_frames = format_.minor_frames;
        const unsigned first = number_or("FP", part, 1, minor_frames == 1 ? 0 : 1, minor_frames);
        unsigned interval = number_or("FI", part, entry_.find("FP", part) ? 0 : 1, 0, longest);
        if (interval == 0 && reading_.interval_0_is_every_frame) interval = 1;
        const unsigned last_frame = number_or("EFP", part, 0, 0, minor_frames);
        if (minor_frames > 1)
            fragment.frames = frames_from(first, interval, last_frame != 0 ? last_frame : minor_frames);
        return fragment;
    }

    [[nodiscard]] std::vector<Fragments> by_word_and_frame() const {
        std::vector<Fragments> locations(entry_.parts(entry_.find("MML\\N"), "WP", "", "-1"));
        std::size_t samples = 0;
        for (std::size_t n = 0; n < locations.size(); ++n) {
            const std::string location = fmt::format("-{}", n + 1);
            const unsigned fragments = entry_.parts(entry_.find("MNF\\N", location), "WP", location);
            for (unsigned fragment = 1; fragment <= fragments; ++fragment) {
                const std::string part = fmt::format("{}-{}", location, fragment);
                samples += locations[n].emplace_back(word_and_frame(part)).words.size();
                if (samples > pcm::FrameFormat::longest_frame)
                    entry_.require("WP", part).fail("it has more places than a frame has");
            }
        }
        return locations;
    }

    // `count` words at one interval.
    [[nodiscard]] Numbers spaced(const Value& first, const Value& interval, const Value& count) const {
        Numbers words = every(word_in(first), interval.integer(1, last_word()), last_word());
        words.resize(count.integer(1, words.size()));
        return words;
    }

    [[nodiscard]] std::vector<Fragments> supercommutated() const {
        if (entry_.word("MFS1") == "i") {
            return {{fragment_at(spaced(entry_.require("MFS2"), entry_.require("MFS4"), entry_.require("MFS\\N")),
                                 entry_.find("MFS3"))}};
        }
        std::vector<Fragments> locations;
        for (unsigned n = 1, count = entry_.parts(entry_.find("MFS\\N"), "MFSW", ""); n <= count; ++n) {
            const std::string part = fmt::format("-{}", n);
            locations.push_back({fragment_at({word_in(entry_.require("MFSW", part))}, entry_.find("MFSM", part))});
        }
        return locations;
    }

    [[nodiscard]] Fragments fragmented() const {
        Fragments fragments;
        if (entry_.word("FMF2") == "i") {
            for (const unsigned word : spaced(entry_.require("FMF3"), entry_.require("FMF5"), entry_.require("FMF\\N")))
                fragments.push_back(fragment_at({word}, entry_.find("FMF4")));
            return fragments;
        }
        for (unsigned n = 1, count = entry_.parts(entry_.find("FMF\\N"), "FMF6", ""); n <= count; ++n) {
            const std::string part = fmt::format("-{}", n);
            fragments.push_back(fragment_at({word_in(entry_.require("FMF6", part))}, entry_.find("FMF7", part),
                                            entry_.word("FMF8", part)));
            fragments.back().position = entry_.find("FMF9", part);
        }
        return fragments;
    }

    // The P group names each subframe (SF1), and gives its word (SF4) and its depth (SF6).
    [[nodiscard]] Fragment in_subframe() const {
        const Value name = entry_.require("SF1");
        for (const Numbers& item : frames_ ? frames_->items("SF1-", 2) : std::vector<Numbers>{}) {
            const auto own = [&](const char* code, const char* more = "") {
                return frames_->value(fmt::format("{}-{}{}", code, fmt::join(item, "-"), more));
            };
            const std::optional<Value> word = own("SF4", "-1");
            const std::optional<Value> repeats = own("SF2");
            if (!own("SF1").value().is(lower_case(name.text())) || !word || (repeats && !repeats->is("no"))) continue;
            const std::optional<Value> stated_depth = own("SF6");
            const unsigned depth = stated_depth ? stated_depth->integer(1, format_.minor_frames) : format_.minor_frames;
            Fragment fragment = fragment_at({word_in(*word)}, entry_.find("SFM"));
            fragment.frames = frames_from(entry_.require("SF2").integer(1, depth), depth, format_.minor_frames);
            return fragment;
        }
        name.refuse("a subframe that the P group puts in one word");
    }

    const Entry& entry_;
    const std::optional<TmatsGroup>& frames_;
    const pcm::FrameFormat& format_;
    const profile::TmatsReading& reading_;
};

// A fragment that starts later in the frame may fit fewer times, and the rest are no samples.
void append_samples(const Fragments& fragments, const Value& name, std::vector<Numbers>& words,
                    std::vector<Numbers>& frames) {
    std::size_t samples = fragments.front().words.size();
    for (const Fragment& fragment : fragments) {
        samples = std::min(samples, fragment.words.size());
        if (fragment.frames != fragments.front().frames)
            name.fail("its fragments lie in different minor frames; give it as two measurements and a formula");
    }
    for (std::size_t n = 0; n < samples; ++n) {
        Numbers& sample = words.emplace_back();
        for (const Fragment& fragment : fragments) sample.push_back(fragment.words[n]);
        frames.push_back(fragments.front().frames);
    }
}

std::string nested(const std::vector<Numbers>& lists) {
    std::vector<std::string> texts;
    texts.reserve(lists.size());
    for (const Numbers& list : lists) texts.push_back(bracketed(list));
    return fmt::format("[{}]", fmt::join(texts, ", "));
}

void add_words(Entry& entry, const std::vector<Numbers>& samples) {
    Numbers firsts;
    for (const Numbers& sample : samples) firsts.push_back(sample.front());
    Numbers sorted = firsts;
    std::ranges::sort(sorted);
    if (samples.front().size() > 1 || std::ranges::adjacent_find(sorted) != sorted.end())
        return entry.add("word", nested(samples));
    entry.add("word", firsts.size() == 1 ? std::to_string(firsts.front()) : bracketed(firsts));
    // Otherwise a floating-point type would take in the words that follow.
    entry.add("words", "1");
}

void add_frames(Entry& entry, std::vector<Numbers> frames, unsigned minor_frames) {
    if (std::ranges::count(frames, frames.front()) == std::ssize(frames)) {
        if (!frames.front().empty()) entry.add("frames", bracketed(frames.front()));
        return;
    }
    for (Numbers& list : frames) {
        if (list.empty()) list = every(1, 1, minor_frames);
    }
    entry.add("frames", nested(frames));
}

}  // namespace

void add_frame_location(Entry& entry, const std::optional<TmatsGroup>& frames, const pcm::FrameFormat& format,
                        const profile::TmatsReading& reading) {
    const Value name = entry.table().first();
    std::vector<Fragments> locations = LocationReader(entry, frames, format, reading).read();
    std::vector<Numbers> words;
    std::vector<Numbers> minor_frames;
    for (Fragments& fragments : locations) {
        sort_fragments(fragments, reading);
        if (fragments.size() != locations.front().size() ||
            field_keys(fragments, reading, name) != field_keys(locations.front(), reading, name))
            name.fail("its locations have different masks; give each as a measurement of its own");
        append_samples(fragments, name, words, minor_frames);
    }
    add_words(entry, words);
    add_frames(entry, std::move(minor_frames), format.minor_frames);
    for (auto& [key, text] : field_keys(locations.front(), reading, name)) entry.add(std::move(key), std::move(text));
}

}  // namespace rebus::tmats
