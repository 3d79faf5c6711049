#include "station/report/selection_warnings.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/text.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/traffic/inventory.h"
#include "bus/traffic/search.h"
#include "bus/traffic/select.h"
#include "station/output/search_chain.h"

namespace rebus::report {
namespace {

using Numbers = traffic::Inventory::Numbers;
using Of = traffic::Inventory::Of;

// A part of the selection that matched nothing.
struct Miss {
    std::string option;
    std::string text;
};

// As an option takes them: "1-4,7".
std::string as_ranges(const Numbers& numbers) {
    constexpr std::size_t longest_list = 120;  // Characters.
    std::string text;
    for (auto first = numbers.begin(); first != numbers.end();) {
        auto last = first;
        while (std::next(last) != numbers.end() && *std::next(last) == *last + 1) ++last;
        text += fmt::format("{}{}", text.empty() ? "" : ",", *first);
        if (last != first) text += fmt::format("-{}", *last);
        first = std::next(last);
    }
    return printable(text, longest_list);
}

// "bus 1", "buses 1-4", "no bus".
std::string named_numbers(std::string_view noun, const Numbers& numbers) {
    if (numbers.empty()) return fmt::format("no {}", noun);
    const std::string_view plural = noun.ends_with('s') ? "es" : "s";
    return fmt::format("{}{} {}", noun, numbers.size() > 1 ? plural : "", as_ranges(numbers));
}

Numbers lacking_from(const Numbers& there, const Numbers& asked) {
    Numbers lacking;
    std::ranges::set_difference(asked, there, std::inserter(lacking, lacking.end()));
    return lacking;
}

// All that is there, if nothing was asked.
Numbers chosen_from(const Numbers& there, const Numbers& asked) {
    return asked.empty() ? there : lacking_from(lacking_from(there, asked), asked);
}

std::string times_of_input(const traffic::SelectCounts& select) {
    if (select.is_past_its_end) return fmt::format("its first message is at {}", format_time(select.first_time));
    return fmt::format("its messages run from {} to {}, which is {}", format_time(select.first_time),
                       format_time(select.last_time), mil1553::length_text(select.elapsed));
}

// Each option is judged within what those before it left: the times, the buses, the terminals, the subaddresses.
class Misses {
public:
    explicit Misses(const output::SelectionCounts& counts)
        : counts_(&counts), asked_(&counts.asked), there_(&counts.select.within_times) {}

    [[nodiscard]] std::vector<Miss> find() {
        if (there_->empty()) {
            if (has_times()) {
                add(asked_->from ? "--from" : "--to",
                    fmt::format("no message is within the times given; {}", times_of_input(counts_->select)));
            }
            return misses_;
        }
        if (!check_addresses()) return misses_;
        for (const traffic::Exclusion& exclusion : counts_->select.unmatched_exclusions) check(exclusion);
        check_what_is_left();
        check_search();
        return misses_;
    }

private:
    [[nodiscard]] bool has_times() const { return asked_->from || asked_->to; }

    void add(std::string option, std::string text) { misses_.push_back({std::move(option), std::move(text)}); }

    // "the input has terminals 1-3 on bus 2".
    [[nodiscard]] std::string input_has(const std::string& what, const Numbers& terminals, bool tells_buses) const {
        std::string text = fmt::format("{}the input has {}", has_times() ? "within the times given, " : "", what);
        if (!terminals.empty()) text += " at " + named_numbers("terminal", terminals);
        if (tells_buses && !asked_->buses.empty()) text += " on " + named_numbers("bus", buses());
        return text;
    }

    [[nodiscard]] Numbers buses() const {
        return chosen_from(there_->buses(), {asked_->buses.begin(), asked_->buses.end()});
    }

    // Returns whether any of the numbers matched.
    bool check_numbers(const char* option, const Numbers& asked, const Numbers& there, const std::string& instead) {
        const Numbers lacking = lacking_from(there, asked);
        if (lacking.empty()) return true;
        add(option, fmt::format("{} {} matches nothing; {}", option, as_ranges(lacking), instead));
        return lacking != asked;
    }

    // Returns whether they left any message.
    bool check_addresses() {
        const mil1553::Buses& on = asked_->buses;
        const Numbers terminals = there_->terminals(Of::AllMessages, on);
        const Numbers at = asked_->terminals.empty() ? Numbers{} : chosen_from(terminals, asked_->terminals);
        return check_numbers("--bus", {on.begin(), on.end()}, there_->buses(),
                             input_has(named_numbers("bus", there_->buses()), {}, false)) &&
               check_numbers(
                   "--rt", asked_->terminals, terminals,
                   input_has(named_numbers("terminal", there_->terminals(Of::SoundMessages, on)), {}, true)) &&
               check_numbers(
                   "--subaddress", asked_->subaddresses, there_->subaddresses(Of::AllMessages, on, at),
                   input_has(named_numbers("subaddress", there_->subaddresses(Of::SoundMessages, on, at)), at, true));
    }

    void check(const traffic::Exclusion& exclusion) {
        std::vector<std::string> parts;
        if (exclusion.rt) parts.push_back(fmt::format("rt={}", *exclusion.rt));
        if (exclusion.subaddress) parts.push_back(fmt::format("sa={}", *exclusion.subaddress));
        if (exclusion.mode_code) parts.push_back(fmt::format("mode={}", *exclusion.mode_code));
        const std::string option = fmt::format("--exclude {}", fmt::join(parts, ","));

        const mil1553::Buses& on = asked_->buses;
        const Numbers terminals = there_->terminals(Of::SoundMessages, on);
        const Numbers at = exclusion.rt ? Numbers{*exclusion.rt} : Numbers{};
        std::string instead = input_has(named_numbers("terminal", terminals), {}, true);
        if (lacking_from(terminals, at).empty()) {
            std::string what = named_numbers("subaddress", there_->subaddresses(Of::SoundMessages, on, at));
            if (exclusion.mode_code)
                what += " and " + named_numbers("mode code", there_->mode_codes(Of::SoundMessages, on, at));
            instead = input_has(what, at, true);
        }
        add(option, fmt::format("{} matches nothing; {}", option, instead));
    }

    // What the numbers of the selection leave.
    [[nodiscard]] std::string addresses() const {
        const mil1553::Buses& on = asked_->buses;
        return fmt::format(
            "{}, {} and {}", named_numbers("bus", buses()),
            named_numbers("terminal", chosen_from(there_->terminals(Of::SoundMessages, on), asked_->terminals)),
            named_numbers("subaddress", chosen_from(there_->subaddresses(Of::SoundMessages, on, asked_->terminals),
                                                    asked_->subaddresses)));
    }

    void check_what_is_left() {
        const traffic::SelectCounts& select = counts_->select;
        if (select.selected > 0) return;
        if (select.excluded > 0) {
            add("--exclude", fmt::format("--exclude drops all that the other options leave, of {}", addresses()));
        } else if (asked_->errors_only) {
            add("--errors-only", fmt::format("--errors-only finds no error in those of {}", addresses()));
        }
    }

    void check_search() {
        const traffic::SearchCounts& search = counts_->search;
        if (search.tested == 0) return;
        if (search.matches == 0) {
            add("--where",
                fmt::format("--where holds for none of {}, of {}", counted(search.tested, "message"), addresses()));
        }
        for (const auto& [name, is_in_frames] : counts_->condition.always_missing) {
            add("--where " + name, fmt::format("{} in --where never had a value{}", printable(name),
                                               is_in_frames ? ": it is in PCM frames, so check its keys and --channel"
                                                            : ": no message that the other options leave gave it one"));
        }
    }

    const output::SelectionCounts* counts_;
    const traffic::Selection* asked_;
    const traffic::Inventory* there_;
    std::vector<Miss> misses_;
};

void warn_of_search_limits(const output::SelectionCounts& counts, Warnings& warn) {
    warn.when(counts.search.cut_short > 0, "around-cut-short",
              "--around holds at most {}, so the earliest are left out before {} of the matches, and as little as {} "
              "is listed; shorten it, select fewer with --bus or --rt, or use --from and --to",
              counted(traffic::Search::default_capacity, "message"), grouped(counts.search.cut_short),
              mil1553::length_text(counts.search.shortest_lead));
    warn.count(
        counts.condition.forgotten_values, "value", "values-forgotten",
        "--where took {} as missing, because the message was out of order or too far behind the frames' samples; "
        "matches may be lacking");
}

void warn_of_muting(const Numbers& muted, const traffic::Inventory& delivered, Warnings& warn) {
    const Numbers lacking = lacking_from(delivered.terminals(Of::AllMessages, {}), muted);
    warn.when(!delivered.empty() && !lacking.empty(), {"matches-nothing", "--mute-rt"},
              "--mute-rt {} matches nothing; the messages replayed have {}", as_ranges(lacking),
              named_numbers("terminal", delivered.terminals(Of::SoundMessages, {})));
}

}  // namespace

void warn_of_selection(const input::ResolvedProfile& profile, const output::DeliveryCounts& delivery, Warnings& warn) {
    const output::SelectionCounts& counts = delivery.selection;
    warn.when(!delivery.has_messages && counts.asked.where.has_value(), {"matches-nothing", "--where"},
              "--where selects messages, and these frames have no bus; every sample is kept");
    if (delivery.decoded == 0) return;

    const std::vector<Miss> misses = Misses(counts).find();
    if (delivery.traffic.messages + delivery.traffic.dating_messages == 0) {
        std::string why;
        for (const Miss& miss : misses) why += "; " + miss.text;
        warn.when(true, "nothing-selected", "none of the input's {} was selected{}",
                  counted(delivery.decoded, "message"),
                  why.empty() ? "; run without the selecting options to see what it holds" : why);
    } else {
        for (const Miss& miss : misses) warn.when(true, {"matches-nothing", miss.option}, "{}", miss.text);
    }
    warn_of_search_limits(counts, warn);
    warn_of_muting(profile.replay.muted, counts.delivered, warn);
}

}  // namespace rebus::report
