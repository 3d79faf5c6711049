#include "station/decode/bits_source.h"

#include <cstdint>
#include <utility>

#include "station/decode/link_status.h"
#include "station/decode/pcm_chain.h"
#include "telemetry/pcm/dump_reader.h"
#include "telemetry/signal/line_code.h"

namespace rebus::decode {
namespace {

void note_place(pcm::ClockSink& clock, std::uint64_t position, const InputBlock& block) {
    if (block.time) clock.add_time_reference(position, *block.time);
    if (block.interruption) clock.add_interruption(position, {*block.interruption});
}

class PackedBitsSource final : public RecordingChain {
public:
    PackedBitsSource(std::shared_ptr<const profile::Profile> profile, const Taps& taps)
        : profile_(std::move(profile)), chain_(*profile_, taps) {}

    void push(const InputBlock& block) override {
        const std::uint64_t level = 8 * block.offset;
        note_place(chain_.clock(), level / signal::levels_per_bit(profile_->code), block);
        if (block.is_break) return;  // The next block's offset shows it.
        chain_.push({block.bytes, level});
    }
    void finish() override { chain_.finish(); }
    [[nodiscard]] LinkStatus status() const override { return chain_.status(); }
    [[nodiscard]] std::unique_ptr<RecordingChain> copy_chain(const Taps& taps) const override {
        return rebuilt(*this, profile_, taps);
    }

    [[nodiscard]] pcm::Footing footing() const override {
        pcm::Footing footing = chain_.frames().gate().footing();
        if (footing.first) footing.first = offset_of(*footing.first);
        footing.end = offset_of(footing.end);
        return footing;
    }
    void start_holding() override { chain_.frames().start_holding(); }
    bool hold_all() override { return chain_.frames().gate().hold_all(); }
    void release() override { chain_.frames().release(); }
    void refuse_from(std::uint64_t offset) override { chain_.frames().gate().refuse_from(position_at(offset)); }
    void start_at(std::uint64_t offset) override { chain_.start_at(position_at(offset)); }
    void end_at(std::uint64_t offset) override { chain_.end_at(position_at(offset)); }

private:
    [[nodiscard]] std::uint64_t offset_of(std::uint64_t position) const {
        return position * signal::levels_per_bit(profile_->code) / 8;
    }
    [[nodiscard]] std::uint64_t position_at(std::uint64_t offset) const {
        return 8 * offset / signal::levels_per_bit(profile_->code);
    }

    std::shared_ptr<const profile::Profile> profile_;
    PcmChain chain_;
};

class DumpSource final : public Source {
public:
    DumpSource(std::shared_ptr<const profile::Profile> profile, const Taps& taps)
        : profile_(std::move(profile)),
          chain_(*profile_, taps),
          dump_(profile_->stored_layout(), profile_->format, chain_) {}

    void push(const InputBlock& block) override {
        if (block.is_break) dump_.cut();
        note_place(chain_.clock(), dump_.position() / signal::levels_per_bit(profile_->code), block);
        if (!block.is_break) dump_.push(block.bytes);
    }
    void finish() override { dump_.finish(); }
    [[nodiscard]] LinkStatus status() const override { return chain_.status(); }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, profile_, taps);
    }

private:
    std::shared_ptr<const profile::Profile> profile_;
    PcmChain chain_;
    pcm::DumpReader dump_;
};

}  // namespace

std::unique_ptr<const Source> bits_source(const profile::Profile& profile) {
    const auto shared = std::make_shared<const profile::Profile>(profile);
    if (profile.dump.is_plain()) return std::make_unique<PackedBitsSource>(shared, Taps{});
    return std::make_unique<DumpSource>(shared, Taps{});
}

std::unique_ptr<RecordingChain> packed_bits_chain(std::shared_ptr<const profile::Profile> profile, const Taps& taps) {
    return std::make_unique<PackedBitsSource>(std::move(profile), taps);
}

}  // namespace rebus::decode
