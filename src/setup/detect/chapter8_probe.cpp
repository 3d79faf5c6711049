#include "setup/detect/chapter8_probe.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "base/text.h"
#include "setup/detect/label_keys.h"
#include "setup/detect/stream_time.h"
#include "setup/detect/tag_layout.h"
#include "setup/profile/keys.h"
#include "telemetry/pcm/format.h"

namespace rebus::detect {
namespace {

using chapter8::Content;

constexpr std::size_t too_few_words = 24;
constexpr std::size_t plenty_of_words = 2000;
// Complete messages with a status word: enough to be evidence, and enough to be sure.
constexpr std::size_t least_answered = 4;
constexpr std::size_t plenty_answered = 12;
// About how many bits must arrive intact for a word to be in place, and for a message to be complete.
constexpr double bits_for_a_word = 30;
constexpr double bits_for_a_message = 200;
// The highest bit error rate that is allowed for. Any more would let anything pass for a bus.
constexpr double worst_link = 0.02;

chapter8::Settings with_parity(chapter8::Settings settings, pcm::Parity parity) {
    settings.label_bits = parity == pcm::Parity::None ? 4 : 3;
    settings.even_parity = parity == pcm::Parity::Even;
    return settings;
}

double share_of(std::size_t part, std::size_t total) {
    return static_cast<double>(part) / static_cast<double>(std::max<std::size_t>(total, 1));
}

// The chance that so many bits arrive without an error.
double chance_intact(const WordSample& sample, double bits) {
    return std::pow(1 - std::min(sample.error_rate, worst_link), bits);
}

}  // namespace

Chapter8Probe::Chapter8Probe(const Framing& framing, const profile::Given& given, std::size_t most_words)
    : given_(&given),
      expected_(framing.profile.chapter8.labels),
      sample_(framing, most_words),
      all_rows_(framing.rows.size()),
      parity_(find_parity(sample_, framing.profile.chapter8, given)),
      settings_(with_parity(framing.profile.chapter8, parity_.parity)),
      fit_(sample_, settings_) {
    try_other_table();
    verdict_ = find_verdict(framing.profile.format.sync == pcm::FrameFormat{}.sync);
}

void Chapter8Probe::try_other_table() {
    chapter8::Settings other = settings_;
    FoundLabels found = find_labels(sample_, LabelStatistics(sample_, chapter8::WordLayout(settings_)), expected_);
    if (found.table == expected_) return;
    other.labels = found.table;
    TableFit fit(sample_, other);
    const auto is_moved = [&](Content content) {
        return found.shows(content) && label_for(found.table, content) != label_for(expected_, content);
    };
    // The sample's words include neither fill nor frame time, so no fit shows what those do.
    const bool moves_frame_time =
        sample_.frame_time_labels && std::ranges::any_of(chapter8::frame_time_contents, is_moved);
    const bool must_change = is_moved(Content::Fill) || moves_frame_time;
    const bool has_evidence = !found.moves_bus_words || fit.answered >= least_answered;
    if (!must_change && (!has_evidence || fit.explained() <= fit_.explained())) return;
    better_ = std::move(found);
    if (given_->has_table("labels")) return;
    settings_ = other;
    fit_ = std::move(fit);
}

bool Chapter8Probe::is_mostly_in_place() const {
    return share_of(fit_.in_place, fit_.in_place + fit_.misplaced) >= 0.5 * chance_intact(sample_, bits_for_a_word);
}

// Words that are cut at the wrong bit may keep their labels, and their damaged fill looks like a noisy link, which
// lowers the other thresholds. But their commands are wrong too, so hardly any transfer is complete.
bool Chapter8Probe::has_complete_transfers() const {
    return fit_.answered >= least_answered &&
           share_of(fit_.words_in_complete, fit_.in_place) >= 0.25 * chance_intact(sample_, bits_for_a_message);
}

// Among enough words of any kind, some labels make a transfer by chance. So where the table is not the expected one, or
// there is no fill, the transfers must be most of the stream.
bool Chapter8Probe::is_mostly_transfers() const {
    if (fit_.answered < least_answered) return false;
    const double in_place = share_of(fit_.in_place, fit_.bus_words);
    const double bus_or_time = share_of(fit_.bus_words + fit_.time_words, fit_.good_words);
    const double in_complete_messages = share_of(fit_.words_in_complete, fit_.bus_words);
    return in_place >= 0.6 * chance_intact(sample_, bits_for_a_word) &&
           bus_or_time >= (sample_.fill_label ? 0.5 : 0.75) &&
           in_complete_messages >= 0.4 * chance_intact(sample_, bits_for_a_message);
}

// Constant words that make a transfer by chance make it in every frame, but always in the same slots.
bool Chapter8Probe::has_bus_without_fill() const {
    const auto slots = static_cast<std::size_t>(std::ranges::count(fit_.opens_complete, true));
    return is_mostly_transfers() &&
           (!has_other_table() || 2 * slots > std::min(fit_.answered, fit_.opens_complete.size()));
}

// The slots that seem to carry something else: unlike the others they never hold fill, and in a third of the frames or
// more their word is out of place.
std::vector<unsigned> Chapter8Probe::foreign_slots() const {
    constexpr std::size_t least_fills_due = 8;
    std::vector<unsigned> slots;
    if (sample_.all_fills < least_fills_due * sample_.fills.size()) return slots;
    for (unsigned slot = 0; slot < sample_.fills.size(); ++slot) {
        if (sample_.fills[slot] == 0 && 3 * fit_.strays[slot] >= sample_.rows) slots.push_back(slot + 1);
    }
    return slots;
}

Chapter8Probe::Verdict Chapter8Probe::find_verdict(bool has_standard_sync) const {
    using enum Verdict;
    // With too few words to tell, the sync decides.
    if (sample_.all_words < too_few_words && has_standard_sync) return Readable;
    if (!sample_.fill_label) return has_bus_without_fill() ? Readable : NoBus;
    if (!foreign_slots().empty()) return AmongOtherWords;
    if (better_ && has_other_table()) {
        if (better_->moves_bus_words && fit_.answered >= least_answered)
            return is_mostly_transfers() && better_->unexplained.size() <= 2 ? Readable : NoTableFits;
        // An encoder that differs in one label may differ in any, and nothing has shown the others.
        const bool is_idle = share_of(fit_.good_words, sample_.all_words) <= sample_.error_rate / 10;
        const bool is_as_expected = !better_->moves_bus_words && fit_.answered > 0 && is_mostly_in_place();
        return is_idle || is_as_expected ? Readable : NoTableFits;
    }
    // Error bursts, or ARINC 429 on other bus labels, may outnumber the words of good messages.
    const bool has_transfers = fit_.answered >= plenty_answered && 10 * fit_.words_in_complete >= fit_.misplaced;
    // A terminal may get every word count wrong, and still show by its address that the table is right.
    const bool has_answers = !better_ && fit_.echoes >= plenty_answered && share_of(fit_.echoes, fit_.statuses) > 0.9;
    const bool is_sync_known = has_standard_sync || given_->find("pcm.sync") != nullptr;
    const bool is_in_order = (is_mostly_in_place() || has_answers) && (is_sync_known || has_complete_transfers());
    return fit_.misplaced < too_few_words || is_in_order || has_transfers ? Readable : NoTableFits;
}

Chapter8Probe::Resemblance Chapter8Probe::resemblance() const {
    using enum Resemblance;
    if (!sample_.fill_label) return has_bus_without_fill() ? Transfers : None;
    const bool has_expected_fill = sample_.fill_label == label_for(expected_, Content::Fill);
    if (verdict_ == Verdict::Readable && (has_expected_fill || fit_.answered >= least_answered)) return Readable;
    return has_expected_fill ? Fill : OtherFill;
}

bool Chapter8Probe::has_seen_enough() const { return sample_.words.size() >= plenty_of_words; }

std::string Chapter8Probe::why_unreadable() const {
    if (verdict_ == Verdict::AmongOtherWords) {
        const std::vector<unsigned> slots = foreign_slots();
        if (slots.size() == 1 && slots.front() == sample_.fills.size())
            return "the frames hold Chapter 8, but their last word is something else; set bus.crc if it is a CRC, or "
                   "else bus.slots";
        return "the frames hold Chapter 8's fill among other words; set bus.encoding and bus.slots";
    }
    return fmt::format(
        "the frames hold Chapter 8's fill, under label {}, but no label table makes 1553 transfers of the other "
        "words; set the [labels] keys, or bus.slots if the bus has only some of the words",
        sample_.fill_label.value_or(0));
}

void Chapter8Probe::describe(Findings& findings) const {
    findings.carries_bus = true;
    findings.has_traffic = fit_.in_place > 0 || share_of(fit_.bus_words, sample_.all_words) > sample_.error_rate / 10;
    const bool sure_of_width = describe_width(findings);
    if (given_->find("bus.frame_time") == nullptr) {
        findings.found("bus.frame_time", sample_.frame_time_labels ? "true" : "false",
                       fmt::format("{} of {} frames open with time words", sample_.rows_with_time, all_rows_));
    }
    const StreamTime time(sample_, fit_, settings_.time_zero);
    const bool sure_of_time = given_->find("bus.time") != nullptr || time.describe_weighting(findings) ||
                              (time.is_absent() && findings.has_traffic);
    pcm::Weighting weighting = settings_.weighting;
    if (const Fact* found = findings.fact("bus.time"))
        weighting = found->value == "bcd" ? pcm::Weighting::Bcd : pcm::Weighting::Binary;
    findings.bit_rate = time.bit_rate(weighting);
    const bool sure_of_tags = describe_tags(fit_, sample_.error_rate, settings_, *given_, findings);
    const bool sure_of_rate = time.describe_coarse_clock(*given_, findings);
    const bool sure_of_labels = !better_ || !has_other_table() || describe_table(*better_, findings);
    check_table(findings);
    // Only traffic shows the labels and the tags. A user who names the encoding is not kept waiting for it.
    const bool has_enough_traffic = given_->find("bus.encoding") != nullptr || given_->has_table("labels") ||
                                    fit_.answered >= plenty_answered || (findings.has_traffic && has_seen_enough());
    findings.is_conclusive =
        sure_of_width && sure_of_time && sure_of_rate && sure_of_tags && sure_of_labels && has_enough_traffic;
}

bool Chapter8Probe::describe_width(Findings& findings) const {
    const auto add = [&](const char* key, const char* value, const char* reason) {
        if (given_->find(key) != nullptr) return;
        findings.facts.push_back(
            {key, value, parity_.sure, parity_.sure ? reason : "too few words other than fill to be sure"});
    };
    if (settings_.has_parity()) {
        add("bus.label_bits", "3", "the words other than fill pass parity");
    } else {
        add("bus.label_bits", "4", "about half of the words other than fill fail parity");
    }
    if (settings_.even_parity) add("bus.parity", "even", "the words have an even number of ones");
    return parity_.sure || given_->find("bus.label_bits") != nullptr;
}

void Chapter8Probe::check_table(Findings& findings) const {
    if (better_ && !has_other_table()) {
        std::vector<std::string> keys;
        for (std::size_t n = 0; n < expected_.size(); ++n) {
            if (better_->table[n] != expected_[n])
                keys.push_back(fmt::format("{}={}", profile::label_key(n), better_->table[n]));
        }
        findings.warnings.push_back(
            Diagnostic::warning("better-label-table", fmt::format("the stream disagrees with the label table, and fits "
                                                                  "{} better; correct the [labels] keys, or leave them "
                                                                  "all out",
                                                                  fmt::join(keys, " "))));
    } else if (fit_.misplaced >= too_few_words && !is_mostly_in_place()) {
        findings.warnings.push_back(Diagnostic::warning(
            "label-table-misfit",
            fmt::format("the stream disagrees with the label table: only {} of {} bus words stand where the 1553 "
                        "protocol has them; check the [labels] keys and bus.slots",
                        fit_.in_place, fit_.in_place + fit_.misplaced)));
    }
}

}  // namespace rebus::detect
