#include "telemetry/pcm/dqe_reader.h"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace rebus::pcm {
namespace {

// All that is claimed for a block without sound headers. Any copy with a usable signal outweighs it.
constexpr double error_chance_without_metric = 0.01;
constexpr std::size_t most_clock_notes = 4096;        // Without bits between them they would pile up.
constexpr std::size_t most_unflushed_bits = 1 << 16;  // So that their confidence stays in the cache.

std::int16_t confidence_of_metric(std::uint16_t metric) {
    constexpr double steps_per_nat = 16;
    return static_cast<std::int16_t>(std::lround(metric / dqe_steps_per_decade * std::numbers::ln10 * steps_per_nat));
}

}  // namespace

void DqeCounts::add(const DqeCounts& later) {
    blocks += later.blocks;
    noise_blocks += later.noise_blocks;
    inverted_blocks += later.inverted_blocks;
    bad_headers += later.bad_headers;
    framing_breaks += later.framing_breaks;
    rated_bits += later.rated_bits;
    expected_errors += later.expected_errors;
    ends_with_whole_block = later.ends_with_whole_block;
}

DqeReader::DqeReader(const DqeFormat& format, BitSink& next, ClockSink* clock, unsigned levels_per_bit)
    : format_(format),
      least_metric_(metric_of_error_chance(format.noise)),
      levels_per_bit_(levels_per_bit),
      next_(&next),
      clock_(clock),
      blocks_(format) {}

void DqeReader::push(const BitBlock& bits) {
    if (bits.position != blocks_.end()) {
        end_run();
        const std::uint64_t skipped = bits.position - std::min(bits.position, blocks_.end());
        position_ += 8 * std::max<std::uint64_t>(skipped / 8 * format_.payload_bits / format_.block_bits(), 1);
        blocks_.restart(bits.position);
    }
    blocks_.append(bits.bytes);
    input_spans_.insert(input_spans_.end(), bits.suspect_spans.begin(), bits.suspect_spans.end());
    run(false);
    flush();
}

void DqeReader::run(bool last) {
    while (const std::optional<DqeBlock> block = blocks_.take(last)) {
        count(*block);
        deliver(*block);
        if (confidence_.size() >= most_unflushed_bits) flush();
    }
}

void DqeReader::end_run() {
    run(true);
    if (const auto padding = static_cast<unsigned>((8 - confidence_.size() % 8) % 8); padding > 0) {
        suspect_spans_.push_back({position(), position() + padding, false});
        put(0, padding, 0);
    }
    flush();
    is_at_start_of_run_ = true;
}

void DqeReader::drain() {
    end_run();
    while (!notes_.empty()) pass_oldest_note(position());
}

void DqeReader::finish() {
    drain();
    next_->finish();
}

void DqeReader::count(const DqeBlock& block) {
    using enum DqeBlock::Framing;
    const std::uint64_t bits = block.end - block.begin;
    counts_.ends_with_whole_block = bits == format_.payload_bits;
    if (block.framing == Broken) ++counts_.framing_breaks;
    // What comes before the first header of a run never had one.
    const bool lacks_header = !block.metric && !std::exchange(is_at_start_of_run_, false);
    if (lacks_header || block.framing == Missing) ++counts_.bad_headers;
    if (!block.metric) return;
    ++counts_.blocks;
    if (block.inverted) ++counts_.inverted_blocks;
    if (*block.metric < least_metric_) {
        ++counts_.noise_blocks;
    } else {
        counts_.rated_bits += bits;
        counts_.expected_errors += static_cast<double>(bits) * error_chance_of_metric(*block.metric);
    }
}

void DqeReader::deliver(const DqeBlock& block) {
    using enum DqeBlock::Framing;
    const std::uint64_t start = position();
    const auto place_of = [&](std::uint64_t input) {
        return start + std::clamp(input, block.begin, block.end) - block.begin;
    };
    while (!notes_.empty() && notes_.front().position < block.end) pass_oldest_note(place_of(notes_.front().position));
    for (const SuspectSpan& span : input_spans_) {
        if (place_of(span.begin) < place_of(span.end))
            suspect_spans_.push_back({place_of(span.begin), place_of(span.end), span.erased});
    }
    std::erase_if(input_spans_, [&](const SuspectSpan& span) { return span.end <= block.end; });
    if (block.begin == block.end) return;

    // A fade outlasts a block, so one without a metric is no better than the one before.
    latest_metric_ = block.metric.value_or(latest_metric_);
    std::uint16_t metric = latest_metric_;
    if (block.framing != Sound) metric = std::min(metric, metric_of_error_chance(error_chance_without_metric));
    const bool is_lost = block.framing == Broken || block.framing == Missing;
    if (is_lost || latest_metric_ < least_metric_) suspect_spans_.push_back({start, place_of(block.end), true});

    constexpr unsigned bits_at_once = 56;
    const std::int16_t confidence = is_lost ? std::int16_t{0} : confidence_of_metric(metric);
    for (std::uint64_t at = block.begin; at < block.end; at += bits_at_once) {
        const auto count = static_cast<unsigned>(std::min<std::uint64_t>(bits_at_once, block.end - at));
        put(blocks_.read(at, count, block.inverted), count, confidence);
    }
}

void DqeReader::put(std::uint64_t bits, unsigned count, std::int16_t confidence) {
    const std::size_t first = confidence_.size();
    confidence_.resize(first + count);
    for (unsigned n = 0; n < count; ++n)
        confidence_[first + n] =
            (bits >> (count - 1 - n) & 1) != 0 ? confidence : static_cast<std::int16_t>(-confidence);
    bytes_.resize((first + count + 7) / 8);
    std::uint64_t aligned = bits << (64 - count - first % 8);
    for (std::size_t n = first / 8; n < bytes_.size(); ++n, aligned <<= 8)
        bytes_[n] |= static_cast<std::uint8_t>(aligned >> 56);
}

void DqeReader::flush() {
    const std::size_t whole = confidence_.size() / 8;
    if (whole == 0) return;
    next_->push({Bytes(bytes_).first(whole), position_, suspect_spans_, std::span(confidence_).first(8 * whole)});
    position_ += 8 * whole;
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(whole));
    confidence_.erase(confidence_.begin(), confidence_.begin() + static_cast<std::ptrdiff_t>(8 * whole));
    suspect_spans_.clear();
}

void DqeReader::add_time_reference(std::uint64_t position, const StreamTime& time) {
    hold({position * levels_per_bit_, time});
}

void DqeReader::add_interruption(std::uint64_t position, const Interruption& interruption) {
    hold({position * levels_per_bit_, interruption});
}

void DqeReader::hold(const ClockNote& note) {
    if (!clock_) return;
    if (notes_.size() == most_clock_notes) pass_oldest_note(position());
    notes_.push_back(note);
}

void DqeReader::pass_oldest_note(std::uint64_t position) {
    const auto& content = notes_.front().content;
    if (const auto* time = std::get_if<StreamTime>(&content)) {
        clock_->add_time_reference(position / levels_per_bit_, *time);
    } else {
        clock_->add_interruption(position / levels_per_bit_, std::get<Interruption>(content));
    }
    notes_.pop_front();
}

DqePayload read_dqe(Bytes bytes, const DqeFormat& format) {
    struct Store final : BitSink {
        void push(const BitBlock& bits) override { bytes.insert(bytes.end(), bits.bytes.begin(), bits.bytes.end()); }
        void finish() override {}
        std::vector<std::uint8_t> bytes;
    } store;
    DqeReader reader(format, store);
    reader.push({bytes, 0});
    reader.finish();
    return {std::move(store.bytes), reader.counts()};
}

}  // namespace rebus::pcm
