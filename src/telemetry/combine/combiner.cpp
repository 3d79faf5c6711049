#include "telemetry/combine/combiner.h"

#include <cassert>
#include <utility>

namespace rebus::combine {

Combiner::Combiner(const Settings& settings, pcm::FrameSink& next)
    : Combiner(settings, std::make_shared<const WordMap>(settings), next) {}

Combiner::Combiner(const Settings& settings, const std::shared_ptr<const WordMap>& map, pcm::FrameSink& next)
    : aligner_(settings, map), merger_(settings, map), stamper_(map->frame_bits()), next_(&next) {
    assert(!settings.inputs.empty() && settings.inputs.size() <= most_inputs);
    for (std::size_t n = 0; n < settings.inputs.size(); ++n) inlets_[n] = Inlet(*this, n);
}

pcm::FrameSink& Combiner::inlet(std::size_t input) { return inlets_[input]; }

void Combiner::Inlet::push(const pcm::Frame& frame) {
    combiner_->aligner_.push(input_, frame, combiner_->arrival_);
    combiner_->hand_on();
}

void Combiner::Inlet::finish() {
    Combiner& combiner = *combiner_;
    combiner.aligner_.end(input_);
    combiner.hand_on();
    if (combiner.wanted() || std::exchange(combiner.finished_, true)) return;
    combiner.merger_.finish();
    combiner.next_->finish();
}

void Combiner::hand_on(std::optional<Ticks> overdue) {
    while (const Aligner::Next* next = aligner_.next(overdue)) {
        pcm::Frame frame = merger_.merge(next->copies, stamper_.position_of(*next));
        stamper_.stamp(*next, frame);
        next_->push(frame);
        aligner_.advance();
    }
}

std::optional<std::size_t> Combiner::wanted() const { return aligner_.wanted(); }

void Combiner::set_arrival(Ticks now) { arrival_ = now; }

void Combiner::release(Ticks arrived_by) {
    hand_on(arrived_by);
    hand_on();
}

void Combiner::go_on_without(std::size_t input) {
    aligner_.go_on_without(input);
    hand_on();
}

std::uint64_t Combiner::end() const { return stamper_.end(); }

std::optional<std::uint64_t> Combiner::merged_position(std::size_t input, std::uint64_t position) const {
    return stamper_.merged_position(input, position);
}

const std::optional<Conflict>& Combiner::conflict() const { return merger_.conflict(); }

Counts Combiner::counts() const {
    Counts counts = aligner_.counts();
    merger_.add_counts(counts);
    for (std::size_t n = 0; n < counts.inputs.size(); ++n) {
        if (!counts.inputs[n].unaligned) counts.inputs[n].offset = stamper_.offset_of(n, aligner_.period());
    }
    return counts;
}

}  // namespace rebus::combine
