#include "station/join/frame_group.h"

#include <algorithm>
#include <utility>

#include "base/calendar.h"
#include "station/decode/early_stop.h"
#include "station/decode/pcm_chain.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::join {
namespace {

combine::Settings combiner_settings(const FrameGroup::Settings& group) {
    const profile::Profile& profile = group.profile;
    combine::Settings settings{.format = pcm::merged_format(profile.format, group.tracks),
                               .inputs = group.copies,
                               .suspect_threshold = profile.tape.suspect_threshold};
    if (profile.encoding == profile::Encoding::Chapter8)
        settings.chapter8.emplace(profile.chapter8).tracks = group.tracks;
    if (profile.encoding == profile::Encoding::Aerospatiale) settings.aerospatiale = profile.aerospatiale;
    return settings;
}

}  // namespace

FrameGroup::FrameGroup(Settings settings, const decode::Taps& taps)
    : settings_(std::move(settings)),
      merge_(settings_.is_live ? Ticks{} : ClockSettings::step_back, *taps.messages),
      preview_(merge_),
      valve_(settings_.is_live ? static_cast<mil1553::MessageSink*>(&preview_) : &merge_),
      decoder_(settings_.profile, {.messages = &valve_, .samples = taps.samples, .archive = taps.archive},
               settings_.tracks),
      combiner_(combiner_settings(settings_), *this) {
    if (taps.bits != nullptr) bits_.emplace(*taps.bits);
}

void FrameGroup::preview(const std::function<void(combine::Combiner&)>& finish_copies) {
    Valve rest(nullptr);
    decode::BusDecoder decoder(settings_.profile, {&rest}, settings_.tracks);
    combine::Combiner combiner(combiner_settings(settings_), decoder);
    decoder = decoder_;
    combiner = combiner_;
    finish_copies(combiner);
    preview_.show(rest.messages, rest.gaps);
}

void FrameGroup::push(const pcm::Frame& frame) {
    if (pcm::GapFinder* gaps = decoder_.gaps(); gaps != nullptr && !has_had_frame_) watch_start(frame, *gaps);
    if (bits_) record(frame, *bits_);
    has_had_frame_ = true;
    decoder_.push(frame);
}

// Plain bits can tell of doubt only by their parity.
void FrameGroup::record(const pcm::Frame& frame, BitWriter& bits) {
    constexpr unsigned at_once = 32;
    if (has_had_frame_ && frame.stamp.follows_gap) bits.cut();
    std::span<const unsigned> undecided = combiner_.undecided_bits();
    for (unsigned offset = 0; offset < frame.bits; offset += at_once) {
        const unsigned count = std::min(at_once, frame.bits - offset);
        auto value = frame.read(offset, count);
        for (; !undecided.empty() && undecided.front() < offset + count; undecided = undecided.subspan(1))
            value ^= 1U << (offset + count - 1 - undecided.front());
        bits.put(value, count);
    }
    bits.flush();
}

// Bits before the first frame were lost, but a tape's leader is no loss.
void FrameGroup::watch_start(const pcm::Frame& first, pcm::GapFinder& gaps) const {
    const bool is_of_tape =
        !first.confidence.empty() && std::ranges::any_of(settings_.copies, &combine::InputSettings::soft);
    if (!is_of_tape) gaps.watch_start(decode::most_unframed_bits(settings_.profile.format));
}

// What follows the last frame in the copy that goes on longest was lost in every copy.
void FrameGroup::watch_end(pcm::GapFinder& gaps) const {
    std::uint64_t end = combiner_.end();
    for (const auto& [copy, position] : ends_)
        end = std::max(end, combiner_.merged_position(copy, position).value_or(0));
    gaps.watch_end(end, decode::most_unframed_bits(settings_.profile.format), {});
}

void FrameGroup::finish() {
    if (bits_) bits_->cut();
    if (!is_stopping_) {
        if (pcm::GapFinder* gaps = decoder_.gaps()) watch_end(*gaps);
        return decoder_.finish();
    }
    mil1553::MessageSink* next = std::exchange(valve_.next, nullptr);
    decoder_.finish();
    next->push(decode::without_cut_messages(valve_.messages));
    next->finish();
}

void FrameGroup::Valve::push(std::span<const mil1553::Message> more) {
    if (next != nullptr) return next->push(more);
    messages.insert(messages.end(), more.begin(), more.end());
}

void FrameGroup::Valve::push_gap(const mil1553::Gap& gap) {
    if (next != nullptr) return next->push_gap(gap);
    gaps.push_back(gap);
}

void FrameGroup::Valve::set_watermark(Timestamp watermark) {
    if (next != nullptr) next->set_watermark(watermark);
}

void FrameGroup::Valve::finish() {
    if (next != nullptr) next->finish();
}

}  // namespace rebus::join
