#include "bus/traffic/union_pairing.h"

#include <algorithm>
#include <bit>
#include <tuple>
#include <utility>

namespace rebus::traffic {
namespace {

using mil1553::BusNumber;
using std::chrono::abs;

// More than one bus can carry within `copy_reach`.
constexpr std::size_t most_searched = 2048;
// Within this, a bus has no room for a message to repeat.
constexpr Ticks unmistakable = 2 * mil1553::word_time;

std::size_t lowest_of(InputSet inputs) { return static_cast<std::size_t>(std::countr_zero(inputs)); }

// A damaged message may be of any of its input's buses, and be listed far from its time.
bool others_vouch_for(std::span<Part* const> parts, const Part& part, Ticks time) {
    const auto is_vouched_for = [&](BusNumber bus) {
        return std::ranges::any_of(parts, [&](const Part* other) {
            return other != &part && other->carries(bus) && other->is_sound(bus, time - copy_reach, time + copy_reach);
        });
    };
    bool has_buses = false;
    for (const auto& [own, lane] : part.lanes) {
        if (lane.listed && !is_vouched_for(*lane.listed)) return false;
        has_buses = has_buses || lane.listed;
    }
    return has_buses;
}

}  // namespace

// Looks in one input for the message that another has next on the same bus.
class Pairing::Search {
public:
    Search(const Carrier& lead, const Carrier& other, BusNumber bus)
        : lead_(lead), other_(other), bus_(bus), copy_(lead.copies->front()), time_(lead.time(0)) {}

    [[nodiscard]] std::optional<std::size_t> twin() const {
        const Copy& next = other_.copies->front();
        if (next.print == copy_.print) {
            const Ticks apart = abs(other_.time(0) - time_);
            if (apart <= mil1553::word_time) return 0;
            const Ticks limit = tolerance(copy_, next);
            if (apart <= limit && both_are_sound(limit)) return 0;
        }
        return mutual_twin(false);
    }

    // Whether the other input ought to have the message.
    [[nodiscard]] bool is_owed() const {
        const Ticks limit = tolerance(copy_, other_.copies->front());
        return !copy_.head.dating && other_.part->is_sound(bus_, time_ - limit, time_ + limit);
    }

    // One that is further off than any so far.
    [[nodiscard]] std::optional<std::size_t> distant_twin() const { return mutual_twin(true); }

    [[nodiscard]] bool misses_go_on() const {
        constexpr std::size_t looked_at = 8;
        constexpr std::size_t too_many = 3;
        std::size_t misses = 0;
        for (std::size_t n = 0; n < std::min(looked_at, lead_.copies->size()); ++n) {
            if (lead_.time(n) > time_ + copy_reach / 2) break;
            if (best_twin(lead_, n, other_, false)) continue;
            ++misses;
        }
        // A slow bus has too few messages within reach to tell.
        const bool is_slow = lead_.copies->size() < too_many || lead_.time(too_many - 1) > time_ + copy_reach / 2;
        return misses >= too_many || is_slow;
    }

    // A copy of the same message with other words.
    [[nodiscard]] std::optional<std::size_t> rival() const {
        std::optional<std::size_t> best;
        for (std::size_t n = 0; is_within_reach(other_, n, time_); ++n)
            if (is_rival(n) && (!best || abs(other_.time(n) - time_) < abs(other_.time(*best) - time_))) best = n;
        return best;
    }

private:
    [[nodiscard]] static bool is_within_reach(const Carrier& carrier, std::size_t n, Ticks time) {
        return n < std::min(carrier.copies->size(), most_searched) && carrier.time(n) <= time + copy_reach;
    }

    [[nodiscard]] Ticks tolerance(const Copy& a, const Copy& b) const {
        const bool estimated = a.head.estimated || b.head.estimated;
        return std::max(lead_.part->clock.doubt(estimated, time_), other_.part->clock.doubt(estimated, time_));
    }

    [[nodiscard]] bool both_are_sound(Ticks margin) const {
        return lead_.part->is_sound(bus_, time_ - margin, time_ + margin) &&
               other_.part->is_sound(bus_, time_ - margin, time_ + margin);
    }

    // How many of the next few messages are the same too.
    [[nodiscard]] std::size_t run_after(const Carrier& a, std::size_t in_a, const Carrier& b, std::size_t in_b) const {
        constexpr std::size_t longest = 4;
        std::size_t run = 0;
        while (run < longest && is_within_reach(a, ++in_a, time_) && is_within_reach(b, ++in_b, time_) &&
               (*a.copies)[in_a].print == (*b.copies)[in_b].print)
            ++run;
        return run;
    }

    [[nodiscard]] std::optional<std::size_t> best_twin(const Carrier& from, std::size_t at, const Carrier& in,
                                                       bool at_any_distance) const {
        const Copy& copy = (*from.copies)[at];
        const Ticks time = from.time(at);
        std::optional<std::size_t> best;
        std::tuple<bool, std::size_t, Ticks> best_score;
        auto candidate = in.copies->begin();
        for (std::size_t n = 0; n < most_searched && candidate != in.copies->end(); ++n, ++candidate) {
            const Ticks its_time = in.part->listed(candidate->head.time);
            if (its_time > time_ + copy_reach) break;
            if (candidate->print != copy.print) continue;
            const Ticks apart = abs(its_time - time);
            if (!at_any_distance && apart > tolerance(copy, *candidate)) continue;
            // Where times are too rough to tell repeats apart, what follows each may.
            const std::tuple score(apart < unmistakable / 2, run_after(from, at, in, n), -apart);
            if (!best || score > best_score) std::tie(best, best_score) = std::pair(n, score);
        }
        return best;
    }

    [[nodiscard]] std::optional<std::size_t> mutual_twin(bool at_any_distance) const {
        const auto found = best_twin(lead_, 0, other_, at_any_distance);
        if (found && best_twin(other_, *found, lead_, at_any_distance) == 0U) return found;
        // Neither has lost anything, so they have the same repeats, however rough their times.
        if (!at_any_distance || !found || !both_are_sound(copy_reach)) return {};
        const Copy& next = other_.copies->front();
        const bool is_rough = tolerance(copy_, next) > unmistakable;
        return is_rough && next.print == copy_.print ? std::optional<std::size_t>(0) : std::nullopt;
    }

    [[nodiscard]] bool is_rival(std::size_t n) const {
        constexpr std::size_t few_words = 2;
        const Copy& candidate = (*other_.copies)[n];
        const Ticks apart = abs(other_.time(n) - time_);
        const bool same_command = command_in(candidate.print) == command_in(copy_.print);
        if (candidate.print == copy_.print || candidate.head.dating != copy_.head.dating) return false;
        if (!same_command && apart >= mil1553::word_time / 2) return false;
        const Ticks limit = tolerance(copy_, candidate);
        if (apart > limit || best_twin(other_, n, lead_, false)) return false;
        if (limit <= unmistakable) return same_command || candidate.head.side == copy_.head.side;
        // By rough times, each may be a message that the other input lost.
        return same_command &&
               (both_are_sound(limit) || apart <= unmistakable || count_differing_words(copy_, candidate) <= few_words);
    }

    const Carrier& lead_;
    const Carrier& other_;
    BusNumber bus_;
    const Copy& copy_;
    Ticks time_;
};

Pairing::Pairing(const UnionSettings& settings) : is_live_(settings.is_live), capacity_(settings.capacity) {
    for (const UnionInput& input : settings.inputs) inputs_.push_back({.same_as = input.same_as});
    counts_.inputs.resize(inputs_.size());
}

Part* Pairing::merge_sound(const Round& round) {
    for (const Part* part : round.parts)
        for (const auto& [own, lane] : part->lanes) {
            if (!lane.listed || lane.copies.empty() || part->listed(lane.copies.front().head.time) >= round.until)
                continue;
            if (Part* doubted = merge_bus(round, *lane.listed)) return doubted;
        }
    return nullptr;
}

Part* Pairing::merge_bus(const Round& round, BusNumber bus) {
    carriers_.clear();
    for (Part* part : round.parts)
        for (auto& [own, lane] : part->lanes)
            if (lane.listed == bus) carriers_.push_back({part, &lane.copies});
    History& history = history_[bus];
    while (!conflict_) {
        Carrier* lead = nullptr;
        Ticks earliest = round.until;
        for (Carrier& carrier : carriers_) {
            carrier.taken.reset();
            if (carrier.copies->empty() || carrier.time(0) >= earliest) continue;
            earliest = carrier.time(0);
            lead = &carrier;
        }
        if (lead == nullptr) break;
        lead->taken = 0;
        if (earliest >= round.from || !take_late(round, history, *lead)) {
            if (Part* doubted = find_copies(round, bus, *lead)) return doubted;
            give_taken(round, bus, history);
        }
        for (const Carrier& carrier : carriers_) {
            if (!carrier.taken) continue;
            --carrier.part->messages;
            if (*carrier.taken == 0)
                carrier.copies->pop_front();
            else
                carrier.copies->erase(carrier.copies->begin() + static_cast<std::ptrdiff_t>(*carrier.taken));
        }
    }
    return nullptr;
}

Part* Pairing::find_copies(const Round& round, BusNumber bus, const Carrier& lead) {
    for (Carrier& other : carriers_) {
        if (&other == &lead || other.copies->empty()) continue;
        const Search search(lead, other, bus);
        other.taken = search.twin();
        if (other.taken) continue;
        const bool is_owed = search.is_owed();
        if (is_owed && round.may_doubt && search.misses_go_on()) return std::max(&lead, &std::as_const(other))->part;
        other.taken = search.rival();
        if (!other.taken && is_owed) other.taken = search.distant_twin();
    }
    return nullptr;
}

bool Pairing::take_late(const Round& round, History& history, const Carrier& lead) {
    const Copy& copy = lead.copies->front();
    const Ticks time = lead.time(0);
    const std::size_t input = lead.part->input;
    Given* nearest = nullptr;
    auto given = std::ranges::lower_bound(history, time - copy_reach, {}, &Given::time);
    for (std::size_t n = 0; n < most_searched && given != history.end() && given->time <= time + copy_reach;
         ++n, ++given) {
        if (given->print != copy.print || (given->inputs & just(input)) != 0) continue;
        Ticks limit{};
        for (const Part* part : round.parts)
            limit = std::max(limit, part->clock.doubt(copy.head.estimated || given->estimated, time));
        if (abs(given->time - time) <= (nearest != nullptr ? abs(nearest->time - time) : limit)) nearest = &*given;
    }
    if (nearest != nullptr && nearest->sound_in != 0) {
        if (std::has_single_bit(nearest->sound_in)) --counts_.inputs[lowest_of(nearest->sound_in)].only;
        nearest->inputs |= just(input);
        nearest->sound_in |= just(input);
        lead.part->clock.prove(time);
        return true;
    }
    if (!is_live_ || time >= round.given_to) return false;
    ++counts_.inputs[input].late;
    return true;
}

void Pairing::give_taken(const Round& round, BusNumber bus, History& history) {
    witnesses_.clear();
    InputSet inputs = 0;
    for (const Carrier& carrier : carriers_) {
        if (!carrier.taken) continue;
        const Copy& copy = (*carrier.copies)[*carrier.taken];
        const std::size_t input = carrier.part->input;
        if (copy.head.side == mil1553::Side::B) inputs_[input].knows_sides = true;
        const bool may_be_cut = carrier.part->is_closed && carrier.part->end - copy.head.time < copy_reach &&
                                &copy == &carrier.copies->back();
        witnesses_.push_back({&copy, input, voter_for(input), may_be_cut, inputs_[input].knows_sides});
        inputs |= just(input);
    }
    const std::size_t first = output_.size();
    const Verdict verdict = settle(witnesses_, output_);

    const Carrier* timer = nullptr;
    bool estimated = true;
    for (const Carrier& carrier : carriers_) {
        if (!carrier.taken || (verdict.agreeing & just(carrier.part->input)) == 0) continue;
        const bool is_estimate = (*carrier.copies)[*carrier.taken].head.estimated;
        if (timer == nullptr || (estimated && !is_estimate))
            std::tie(timer, estimated) = std::pair(&carrier, is_estimate);
    }
    Ticks time = timer->time(*timer->taken);
    // One input's estimate must not put a message before one that another input timed.
    if (estimated && time >= round.from && !history.empty() && history.back().sound_in != 0 &&
        history.back().inputs != inputs)
        time = std::max(time, history.back().time + Ticks(1));
    stamp(first, round, bus, time, estimated);
    const InputSet sound_in = verdict.kind == Verdict::Kind::Disputed ? InputSet{0} : verdict.agreeing;
    remember(history, {time, verdict.chosen->print, inputs, sound_in, estimated});
    count_verdict(verdict, time);
    if (verdict.kind == Verdict::Kind::Agreed && witnesses_.size() > 1)
        follow_clocks(
            *std::ranges::find_if(carriers_, [](const Carrier& carrier) { return carrier.taken.has_value(); }));
}

void Pairing::follow_clocks(const Carrier& best) {
    const Ticks time = best.time(*best.taken);
    const bool best_is_estimate = (*best.copies)[*best.taken].head.estimated;
    for (const Carrier& carrier : carriers_) {
        if (!carrier.taken) continue;
        carrier.part->clock.prove(time);
        if (&carrier == &best) continue;
        const bool estimated = best_is_estimate || (*carrier.copies)[*carrier.taken].head.estimated;
        carrier.part->clock.learn(carrier.time(*carrier.taken) - time, estimated,
                                  !estimated || best.part->estimates || carrier.part->estimates);
    }
}

void Pairing::count_verdict(const Verdict& verdict, Ticks time) {
    ++counts_.messages;
    ++(verdict.kind == Verdict::Kind::Disputed ? counts_.disputed : counts_.sound);
    if (verdict.kind == Verdict::Kind::Voted) ++counts_.voted;
    if (witnesses_.size() == 1)
        ++counts_.inputs[witnesses_[0].input].only;
    else
        weigh_discord(verdict, time);
}

void Pairing::weigh_discord(const Verdict& verdict, Ticks time) {
    // Damage that passes every check spoils far fewer messages than one in 20, and never 16 in a row.
    constexpr int weight = 20;
    constexpr int limit = 16 * weight;
    for (const Witness& a : witnesses_)
        for (const Witness& b : witnesses_) {
            if (a.input >= b.input) continue;
            const int agreeing =
                std::popcount(static_cast<InputSet>(verdict.agreeing & (just(a.input) | just(b.input))));
            const bool differ = agreeing == 1 || (agreeing == 0 && a.copy->print != b.copy->print);
            int& discord = inputs_[a.input].discord[b.input];
            discord = differ ? discord + weight : std::max(discord - 1, 0);
            if (discord >= limit && !conflict_)
                conflict_ = UnionConflict{UnionConflict::Kind::WordsDiffer, a.input, b.input, time};
        }
}

std::size_t Pairing::voter_for(std::size_t input) const {
    // Two receivers never suffer the very same damage.
    for (std::size_t other = 0; other < input; ++other)
        if (inputs_[input].same_as == other ||
            (inputs_[input].damage_digest != 0 && inputs_[input].damage_digest == inputs_[other].damage_digest))
            return voter_for(other);
    return input;
}

void Pairing::merge_damaged(const Round& round) {
    for (Part* part : round.parts)
        while (!part->damaged.empty() && part->listed(part->damaged.front().head.time) < round.until - copy_reach) {
            const Copy& copy = part->damaged.front();
            if (copy.head.has(mil1553::error::link)) inputs_[part->input].damage_digest += copy.print;
            if (!claim_given(round, *part, copy) && !others_vouch_for(round.parts, *part, part->listed(copy.head.time)))
                give_damaged(round, *part, copy);
            part->damaged.pop_front();
            --part->messages;
        }
}

void Pairing::give_damaged(const Round& round, const Part& part, const Copy& copy) {
    const Ticks time = part.listed(copy.head.time);
    if (is_live_ && time < round.given_to) {
        ++counts_.inputs[part.input].late;
        return;
    }
    const BusNumber bus = part.listed_bus(copy.head.bus);
    const std::size_t first = output_.size();
    output_.push_back(copy.head);
    output_.insert(output_.end(), copy.rest.begin(), copy.rest.end());
    stamp(first, round, bus, time, copy.head.estimated);
    remember(history_[bus], {time, copy.print, just(part.input), 0, copy.head.estimated});
    ++counts_.messages;
}

// Finds the message, given by another input, that this damaged one is most likely a copy of.
bool Pairing::claim_given(const Round& round, const Part& part, const Copy& copy) {
    const Ticks time = part.listed(copy.head.time);
    const BusNumber own_bus = part.listed_bus(copy.head.bus);
    Ticks close{};
    Ticks far{};
    for (const Part* other : round.parts) {
        close = std::max(close, other->clock.doubt(other->estimates, time));
        far = std::max(far, other->clock.doubt(true, time));
    }
    far = std::max(far, close);
    Given* best = nullptr;
    std::tuple<bool, bool, Ticks> best_score;
    for (auto& [bus, history] : history_) {
        auto given = std::ranges::lower_bound(history, time - far, {}, &Given::time);
        for (std::size_t n = 0; n < most_searched && given != history.end() && given->time <= time + far;
             ++n, ++given) {
            const bool same_bus = bus == own_bus;
            const bool same_command = command_in(given->print) == command_in(copy.print);
            const Ticks apart = abs(given->time - time);
            const bool is_like = apart <= close ? same_bus || same_command : same_bus && same_command;
            const std::tuple score(same_command, same_bus, -apart);
            if (is_like && (given->inputs & just(part.input)) == 0 && (best == nullptr || score > best_score))
                std::tie(best, best_score) = std::pair(&*given, score);
        }
    }
    if (best != nullptr) best->inputs |= just(part.input);
    return best != nullptr;
}

// Places the message that begins at `first`, and gives its further pieces the same fields.
void Pairing::stamp(std::size_t first, const Round& round, BusNumber bus, Ticks time, bool estimated) {
    mil1553::Message& head = output_[first];
    head.segment = round.segment;
    head.bus = bus;
    head.time = time;
    head.estimated = estimated;
    for (mil1553::Message& piece : std::span(output_).subspan(first + 1)) {
        const mil1553::Message own = std::exchange(piece, head);
        piece.size = own.size;
        piece.continues = own.continues;
        piece.words = own.words;
        piece.roles = own.roles;
    }
}

void Pairing::remember(History& history, const Given& given) const {
    if (history.empty() || history.back().time <= given.time)
        history.push_back(given);
    else
        history.insert(std::ranges::upper_bound(history, given.time, {}, &Given::time), given);
    if (history.size() > capacity_) history.pop_front();
}

void Pairing::recall(Ticks from, std::size_t without, std::vector<Trace>& out) const {
    for (const auto& [bus, history] : history_)
        for (auto given = std::ranges::lower_bound(history, from, {}, &Given::time); given != history.end(); ++given)
            if (given->sound_in != 0 && (given->sound_in & just(without)) == 0)
                out.push_back({given->time, given->print, bus, given->sound_in, given->estimated});
}

void Pairing::forget_before(Ticks time) {
    for (auto& [bus, history] : history_)
        while (!history.empty() && history.front().time < time) history.pop_front();
}

}  // namespace rebus::traffic
