#include "station/sources.h"

#include "bus/listing/json_reader.h"
#include "bus/traffic/segmenter.h"
#include "station/pcm_chain.h"
#include "telemetry/pcm/dump_reader.h"

namespace rebus::station {
namespace {

class Nowhere final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> /*messages*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}
};

class BitsSource final : public Copyable<BitsSource> {
public:
    explicit BitsSource(const profile::Profile& profile)
        : chain_(profile), levels_per_bit_(signal::levels_per_bit(profile.code)) {}

    void attach(const Taps& taps) { chain_.attach(taps); }
    void push(Bytes bytes, std::uint64_t offset) override { chain_.push({bytes, 8 * offset}); }
    void add_time_reference(std::uint64_t offset, const pcm::StreamTime& time) override {
        chain_.clock().add_time_reference(8 * offset / levels_per_bit_, time);
    }
    void finish() override { chain_.finish(); }
    void add_counts(Outcome& outcome) const override { chain_.add_counts(outcome); }
    [[nodiscard]] bool holds_bits() const override { return true; }
    [[nodiscard]] std::uint64_t frames() const override { return chain_.frames(); }

private:
    PcmChain chain_;
    unsigned levels_per_bit_;
};

class DumpSource final : public Copyable<DumpSource> {
public:
    explicit DumpSource(const profile::Profile& profile)
        : chain_(profile),
          dump_(profile.stored_layout(), profile.format, chain_),
          levels_per_bit_(signal::levels_per_bit(profile.code)) {}

    void attach(const Taps& taps) {
        chain_.attach(taps);
        dump_.attach(chain_);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { dump_.push(bytes); }
    void add_time_reference(std::uint64_t /*offset*/, const pcm::StreamTime& time) override {
        chain_.clock().add_time_reference(dump_.position() / levels_per_bit_, time);
    }
    void cut() override { dump_.cut(); }
    void finish() override { dump_.finish(); }
    void add_counts(Outcome& outcome) const override { chain_.add_counts(outcome); }
    [[nodiscard]] bool holds_bits() const override { return true; }
    [[nodiscard]] std::uint64_t frames() const override { return chain_.frames(); }

private:
    PcmChain chain_;
    pcm::DumpReader dump_;
    unsigned levels_per_bit_;
};

class JsonSource final : public Copyable<JsonSource> {
public:
    JsonSource(const std::string& name, const profile::Profile& profile)
        : segmenter_(profile.clock, nowhere()), reader_(name, profile.revision_a, segmenter_) {}

    void attach(const Taps& taps) {
        segmenter_.attach(*taps.messages);
        reader_.attach(segmenter_);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { reader_.push(bytes); }
    void finish() override { reader_.finish(); }
    void add_counts(Outcome& outcome) const override { outcome.lines = reader_.counts(); }

private:
    traffic::Segmenter segmenter_;
    listing::JsonReader reader_;
};

}  // namespace

mil1553::MessageSink& nowhere() {
    static Nowhere sink;
    return sink;
}

std::unique_ptr<const Source> bits_source(const profile::Profile& profile) {
    if (!profile.dump.is_plain()) return std::make_unique<DumpSource>(profile);
    return std::make_unique<BitsSource>(profile);
}

std::unique_ptr<const Source> json_source(const std::string& name, const profile::Profile& profile) {
    return std::make_unique<JsonSource>(name, profile);
}

}  // namespace rebus::station
