#include "setup/detect/tag_layout.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "bus/mil1553/transfer.h"
#include "telemetry/pcm/time_words.h"

namespace rebus::detect {
namespace {

using chapter8::TagPlace;

constexpr std::array tag_place_names{"first-command", "last-command", "each-command", "first-status", "last-word"};
constexpr std::size_t least_tags = 3;

// A bit for each word of the transfer that a tag would follow.
std::uint64_t words_tagged(TagPlace place, const mil1553::Transfer& transfer) {
    const std::uint64_t last = std::uint64_t{1} << (transfer.size() - 1);
    if (place == TagPlace::FirstCommand) return 1;
    if (place == TagPlace::LastCommand) return std::uint64_t{1} << (transfer.commands - 1);
    if (place == TagPlace::EachCommand) return low_bits(transfer.commands);
    if (place == TagPlace::LastWord) return last;
    if (transfer.transmitter_answers) return std::uint64_t{1} << transfer.commands;
    return transfer.receiver_answers ? last : 0;
}

struct PlaceVote {
    TagPlace place = TagPlace::FirstCommand;
    bool sure = true;
};

PlaceVote describe_place(const TableFit& fit, Findings& findings) {
    std::array<std::size_t, tag_place_names.size()> votes{};
    std::size_t tagged = 0;
    for (const CompleteMessage& message : fit.complete) {
        if (message.tagged == 0) continue;
        ++tagged;
        for (std::size_t n = 0; n < votes.size(); ++n)
            votes[n] += message.tagged == words_tagged(static_cast<TagPlace>(n), message.transfer) ? 1 : 0;
    }
    if (tagged < least_tags) return {};
    // On a tie the first wins, since it is the nearest to the standard.
    const auto best = static_cast<std::size_t>(std::ranges::max_element(votes) - votes.begin());
    if (2 * votes[best] <= tagged) {
        findings.warnings.push_back(Diagnostic::warning(
            "tag-place-unknown",
            fmt::format("the time tags of {} of {} messages follow no word that bus.tag_after can name, so their "
                        "times may be wrong",
                        tagged - votes[best], tagged)));
        return {};
    }
    const auto place = static_cast<TagPlace>(best);
    if (place == TagPlace::FirstCommand) return {};
    if (place == TagPlace::FirstStatus && votes[best] == votes[static_cast<std::size_t>(TagPlace::LastWord)]) {
        findings.assume("bus.tag_after", tag_place_names[best], "last-word fits too");
        findings.warnings.push_back(Diagnostic::warning(
            "tag-place-ambiguous",
            "every time tag follows a status word that is also its message's last word; first-status was used, and "
            "--set bus.tag_after=last-word chooses the other"));
        return {place, false};
    }
    findings.found("bus.tag_after", tag_place_names[best],
                   fmt::format("the tag is there in {} of {} whole messages", votes[best], tagged));
    return {place, true};
}

// Finds whether a tag gives the time of the word before it or of its message. A word that did not wait leaves the
// encoder as it ends, so tags of the first kind keep step with the stream, and those of the second lag by the words
// before them.
void describe_tag_meaning(const TableFit& fit, TagPlace place, Findings& findings) {
    constexpr double micro_turn = pcm::largest_micro_word + 1;  // The microsecond word wraps at this.
    constexpr double word_micros = mil1553::word_time / 1us;
    constexpr std::size_t least_pairs = 8;
    std::size_t for_word = 0;
    std::size_t for_message = 0;
    std::size_t pairs = 0;
    const SeenTag* before = nullptr;
    for (const SeenTag& tag : fit.tags) {
        if (!tag.unbuffered || !findings.bit_rate) continue;
        const SeenTag* earlier = std::exchange(before, &tag);
        if (earlier == nullptr || earlier->after == tag.after) continue;
        const double bits = static_cast<double>(tag.stamp.position) - static_cast<double>(earlier->stamp.position);
        const double by_stream = 1e6 * bits / *findings.bit_rate;
        const double lead = std::remainder(tag.stamp.words.micro - earlier->stamp.words.micro - by_stream, micro_turn);
        const double shift = word_micros * (static_cast<double>(tag.after) - earlier->after);
        ++pairs;
        if (std::abs(lead) < std::abs(shift) / 2) ++for_word;
        if (std::abs(lead + shift) < std::abs(shift) / 2) ++for_message;
    }
    const bool mostly_agree = 4 * std::max(for_word, for_message) >= 3 * pairs;
    if (pairs >= least_pairs && mostly_agree) {
        findings.found("bus.tag_marks", for_word > for_message ? "word" : "message",
                       "read so, the tags keep step with the stream");
        return;
    }
    findings.assume("bus.tag_marks", "word", "the stream does not show it");
    if (place == TagPlace::LastCommand) return;  // It is a matter of one word, in RT-to-RT messages alone.
    findings.warnings.push_back(Diagnostic::warning(
        "tag-meaning-unknown",
        "the stream does not show whether a time tag gives the time of the word before it or of its message; the "
        "word's was assumed, and --set bus.tag_marks=message chooses the other"));
}

}  // namespace

unsigned usual_tag_words(const TableFit& fit, double error_rate) {
    std::array<std::size_t, 4> counts{};
    for (const SeenTag& tag : fit.tags) ++counts[tag.words];
    // Noise alone makes a few tags, and cuts some long ones short.
    const bool are_few = fit.tags.size() < least_tags || 8 * fit.tags.size() < fit.complete.size();
    if (are_few) return counts[3] > 0 ? 3 : 0;
    // On a very poor link it cuts most of them short, but it still makes none longer.
    constexpr double very_poor_link = 5e-3;
    if (error_rate > very_poor_link && counts[3] >= least_tags && 16 * counts[3] >= fit.tags.size()) return 3;
    return static_cast<unsigned>(std::ranges::max_element(counts) - counts.begin());
}

bool describe_tags(const TableFit& fit, double error_rate, const chapter8::Settings& settings,
                   const profile::Given& given, Findings& findings) {
    const unsigned words = usual_tag_words(fit, error_rate);
    const auto is_tagged = [](const CompleteMessage& message) { return message.tagged != 0; };
    const auto tagged = static_cast<std::size_t>(std::ranges::count_if(fit.complete, is_tagged));
    if (words == 0 || tagged < least_tags || 8 * tagged < fit.complete.size()) return true;
    if (words < 3 && given.find("bus.tag_words") == nullptr)
        findings.found("bus.tag_words", std::to_string(words),
                       words == 2 ? "the tags have no high word" : "the tags have only the microsecond word");
    const auto [place, sure] =
        given.find("bus.tag_after") != nullptr ? PlaceVote{settings.tag_place} : describe_place(fit, findings);
    if (place != TagPlace::FirstCommand && place != TagPlace::EachCommand && given.find("bus.tag_marks") == nullptr)
        describe_tag_meaning(fit, place, findings);
    return sure;
}

}  // namespace rebus::detect
