#include "bus/unite/pairing.h"

#include <algorithm>
#include <bit>
#include <tuple>
#include <utility>

namespace rebus::unite {
namespace {

using mil1553::BusNumber;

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

// One monitor may make several messages of a faulty transfer that another keeps whole. Their words are listed once.
void drop_split_off_copies(const Carrier& carrier, std::size_t taken, const Copy& whole) {
    std::deque<Copy>& copies = *carrier.copies;
    const std::vector<std::uint16_t> words = whole.words();
    const Ticks latest = carrier.time(taken) + copy_reach;
    std::size_t at = copies[taken].words().size();
    while (at < words.size() && taken + 1 < copies.size() && carrier.time(taken + 1) <= latest) {
        const std::vector<std::uint16_t> next = copies[taken + 1].words();
        if (next.size() > words.size() - at || !std::ranges::equal(next, std::span(words).subspan(at, next.size())))
            return;
        at += next.size();
        copies.erase(copies.begin() + static_cast<std::ptrdiff_t>(taken + 1));
        --carrier.part->messages;
    }
}

}  // namespace

Pairing::Pairing(const Settings& settings, History& history) : is_live_(settings.is_live), history_(&history) {
    for (const InputSettings& input : settings.inputs) inputs_.push_back({.same_as = input.same_as});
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
        if (earliest >= round.from || !take_late(round, *lead)) {
            if (Part* doubted = find_copies(round, bus, *lead)) return doubted;
            give_taken(round, bus);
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
        const CopySearch search(lead, other, bus);
        other.taken = search.twin();
        if (other.taken) continue;
        const bool is_owed = search.is_owed();
        if (is_owed && round.may_doubt && search.misses_go_on()) return std::max(&lead, &std::as_const(other))->part;
        other.taken = search.rival();
        if (!other.taken && is_owed) other.taken = search.distant_twin();
    }
    return nullptr;
}

bool Pairing::take_late(const Round& round, const Carrier& lead) {
    const Copy& copy = lead.copies->front();
    const Ticks time = lead.time(0);
    const std::size_t input = lead.part->input;
    Given* nearest = history_->twin_of(copy, *lead.part, round.parts);
    if (nearest != nullptr && nearest->sound_in != 0) {
        if (std::has_single_bit(nearest->sound_in)) {
            InputCounts& first = counts_.inputs[lowest_of(nearest->sound_in)];
            --first.only;
            ++first.shared;
        }
        ++counts_.inputs[input].shared;
        nearest->inputs |= just(input);
        nearest->sound_in |= just(input);
        lead.part->clock.prove(time);
        return true;
    }
    if (!is_live_ || time >= round.given_to) return false;
    ++counts_.inputs[input].late;
    return true;
}

void Pairing::give_taken(const Round& round, BusNumber bus) {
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
    const Given* latest = estimated && time >= round.from ? history_->latest(bus) : nullptr;
    if (latest != nullptr && latest->sound_in != 0 && latest->inputs != inputs)
        time = std::max(time, latest->time + Ticks(1));
    stamp(first, round, bus, time, estimated);
    const InputSet sound_in = verdict.kind == Verdict::Kind::Disputed ? InputSet{0} : verdict.agreeing;
    history_->remember(bus, {time, verdict.chosen->print, inputs, sound_in, estimated});
    count_verdict(verdict, time);
    if (verdict.kind != Verdict::Kind::Agreed || witnesses_.size() == 1) return;
    follow_clocks(*std::ranges::find_if(carriers_, [](const Carrier& carrier) { return carrier.taken.has_value(); }));
    if (verdict.chosen->head.errors == 0) return;
    const Copy whole = *verdict.chosen;
    for (const Carrier& carrier : carriers_) {
        if (carrier.taken) drop_split_off_copies(carrier, *carrier.taken, whole);
    }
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
    for (const Witness& witness : witnesses_) {
        InputCounts& own = counts_.inputs[witness.input];
        ++(witnesses_.size() == 1 ? own.only : own.shared);
    }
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
                conflict_ = Conflict{Conflict::Kind::WordsDiffer, a.input, b.input, time};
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
            if (Given* original = history_->original_of(copy, *part, round.parts))
                original->inputs |= just(part->input);
            else if (!others_vouch_for(round.parts, *part, part->listed(copy.head.time)))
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
    history_->remember(bus, {time, copy.print, just(part.input), 0, copy.head.estimated});
    ++counts_.messages;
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

}  // namespace rebus::unite
