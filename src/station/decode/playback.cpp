#include "station/decode/playback.h"

#include <span>
#include <utility>

#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "setup/profile/profile.h"
#include "station/decode/bits_source.h"
#include "station/decode/tape_source.h"
#include "station/io/input.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

struct TallySink final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> messages) override { tally.add(messages); }
    void push_gap(const mil1553::Gap& /*gap*/) override { tally.add_gap(); }
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    MessageTally tally;
};

// --start-time is that of the tape's start, and a bit synchronizer counts from its own.
std::shared_ptr<const profile::Profile> started_at(const SharedProfile& profile, const input::Ruler& ruler,
                                                   std::uint64_t offset) {
    if (!profile->clock.start || ruler.origin + offset == 0) return profile;
    const std::chrono::duration<double> later(ruler.seconds(ruler.origin + offset) * profile->tape.speed);
    auto own = std::make_shared<profile::Profile>(*profile);
    own->clock.start = *profile->clock.start + std::chrono::round<Ticks>(later);
    return own;
}

}  // namespace

Window Window::part(std::uint64_t from, std::uint64_t to) const {
    from = std::clamp(from, begin, end());
    return {bytes.subspan(from - begin, std::clamp(to, from, end()) - from), from};
}

Playback::Playback(SharedProfile profile, const input::Ruler& ruler, std::uint64_t start, const Taps& taps)
    : profile_(std::move(profile)),
      ruler_(ruler),
      origin_(ruler.is_tape() ? start : 0),
      chain_(ruler.is_tape() ? tape_chain({ruler.channels, ruler.sample_rate}, started_at(profile_, ruler, start), taps)
                             : packed_bits_chain(profile_, taps)) {
    chain_->start_holding();
}

Playback::Playback(const Playback& other, const Taps& taps)
    : profile_(other.profile_), ruler_(other.ruler_), origin_(other.origin_), chain_(other.chain_->copy_chain(taps)) {}

void Playback::push(const Window& window) {
    const std::uint64_t step = step_bytes(ruler_);
    for (std::uint64_t at = window.begin; at < window.end(); at += step)
        chain_->push({window.part(at, at + step).bytes, at - origin_});
}

pcm::Footing Playback::footing() const {
    pcm::Footing footing = chain_->footing();
    if (footing.first) *footing.first += origin_;
    if (footing.sound_frames > 0) footing.end += origin_;
    return footing;
}

std::uint64_t Playback::bytes_for(std::uint64_t bits) const {
    if (!ruler_.is_tape()) return (bits * signal::levels_per_bit(profile_->code) + 7) / 8;
    const double samples_per_bit =
        ruler_.sample_rate / profile_->tape.speed / static_cast<double>(profile_->format.bit_rate.value_or(1));
    return static_cast<std::uint64_t>(static_cast<double>(bits) * samples_per_bit) * ruler_.unit();
}

std::uint64_t step_bytes(const input::Ruler& ruler) {
    constexpr std::uint64_t of_bits = 16 << 10;
    if (!ruler.is_tape()) return of_bits;
    return std::max<std::uint64_t>(ruler.rounded(io::Input::block_size), ruler.unit());
}

std::optional<Trial> try_format(const SharedProfile& profile, const input::Ruler& ruler, const Window& window,
                                Extent extent) {
    constexpr std::uint64_t enough_messages = 40;
    TallySink sink;
    Playback playback(profile, ruler, window.begin, {&sink});
    Trial trial{profile};
    const std::uint64_t step = step_bytes(ruler);
    for (std::uint64_t at = window.begin; at < window.end(); at += step) {
        playback.push(window.part(at, at + step));
        if (trial.settled == 0) trial.settled = playback.footing().end;
        if (extent == Extent::Opening && trial.settled != 0 && sink.tally.messages >= enough_messages) break;
    }
    playback.finish();
    const pcm::Footing footing = playback.footing();
    // Two syncs can turn up in noise; a third does not.
    if (!footing.first || footing.sound_frames < 2) return {};
    trial.first_frame = *footing.first;
    if (trial.settled == 0) trial.settled = footing.end;
    trial.tally = sink.tally;
    const BusDecoderCounts counts = playback.status().decoder;
    trial.time_faults = counts.frame_time_jumps + sink.tally.last.segment + sink.tally.gaps;
    if (counts.chapter8) trial.time_faults += counts.chapter8->false_times + counts.chapter8->stray_time_words;
    return trial;
}

}  // namespace rebus::decode
