#include "station/source.h"

#include <fmt/format.h>

#include "base/error.h"
#include "chapter8/frame_watch.h"
#include "pcm/decommutator.h"
#include "traffic/segmenter.h"

namespace rebus::station {
namespace {

using mil1553::MessageSink;

class Nowhere final : public MessageSink {
public:
    void push(std::span<const mil1553::Message> /*messages*/) override {}
    void advance(Mark /*mark*/) override {}
    void finish() override {}
};

// Stages are values, so a copy needs only to be wired up again.
template <class Stages>
class Copyable : public Source {
public:
    [[nodiscard]] std::unique_ptr<Source> copy(MessageSink& next) const final {
        auto twin = std::make_unique<Stages>(static_cast<const Stages&>(*this));
        twin->attach(next);
        return twin;
    }
};

class BitsSource final : public Copyable<BitsSource> {
public:
    explicit BitsSource(const profile::Profile& profile)
        : decoder_(profile.chapter8, profile.clock, profile.format.bit_rate, nowhere()),
          watch_(profile.chapter8, profile.format.bit_rate, decoder_),
          decommutator_(profile.format, watch_),
          sync_(profile.format, profile.lock, decommutator_) {}

    void attach(MessageSink& next) {
        decoder_.attach(next);
        watch_.attach(decoder_);
        decommutator_.attach(watch_);
        sync_.attach(decommutator_);
    }
    void push(Bytes bytes, std::uint64_t offset) override { sync_.push({bytes, 8 * offset}); }
    void finish() override { sync_.finish(); }
    void add_counts(Outcome& outcome) const override {
        outcome.frames = sync_.counts();
        outcome.chapter8 = decoder_.counts();
        outcome.frame_time_jumps = watch_.jumps();
    }
    [[nodiscard]] bool holds_bits() const override { return true; }

private:
    chapter8::Decoder decoder_;
    chapter8::FrameWatch watch_;
    pcm::Decommutator decommutator_;
    pcm::FrameSync sync_;
};

class Chapter10Source final : public Copyable<Chapter10Source> {
public:
    Chapter10Source(const profile::Profile& profile, std::optional<chapter10::Tie> first_tie)
        : buses_(profile.chapter10, chapter10::Timeline(profile.clock, first_tie), nowhere()), packets_(buses_) {}

    void attach(MessageSink& next) {
        buses_.attach(next);
        packets_.attach(buses_);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { packets_.push(bytes); }
    void finish() override { packets_.finish(); }
    void add_counts(Outcome& outcome) const override {
        outcome.packets = packets_.counts();
        outcome.chapter10 = buses_.counts();
    }

private:
    chapter10::BusReader buses_;
    chapter10::PacketReader packets_;
};

class JsonSource final : public Copyable<JsonSource> {
public:
    JsonSource(const std::string& name, const profile::Profile& profile)
        : segmenter_(profile.clock, nowhere()), reader_(name, profile.revision_a, segmenter_) {}

    void attach(MessageSink& next) {
        segmenter_.attach(next);
        reader_.attach(segmenter_);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { reader_.push(bytes); }
    void finish() override { reader_.finish(); }
    void add_counts(Outcome& outcome) const override { outcome.lines = reader_.counts(); }

private:
    traffic::Segmenter segmenter_;
    listing::JsonReader reader_;
};

std::optional<chapter10::Tie> find_first_tie(io::Input& input, const ClockSettings& clock) {
    chapter10::FirstTie finder(clock.start.value_or(Ticks{}));
    chapter10::PacketReader packets(finder);
    for (std::uint64_t offset = 0; offset < io::Input::rereadable && !finder.settled();) {
        const Bytes block = input.read(offset);
        if (block.empty()) break;
        packets.push(block);
        offset += block.size();
    }
    packets.finish();
    return finder.tie();
}

// Their bytes would pass for bits that never lock, which would send the user looking in the wrong place.
void refuse_other_formats(const io::Input& input, std::string_view start) {
    using namespace std::string_view_literals;
    constexpr std::string_view samples = "WAV samples, and rebus reads only bits; pass them through a bit synchronizer";
    constexpr std::string_view capture = "a packet capture; save the datagrams' payloads to a file";
    constexpr std::string_view packed = "compressed; unpack it, or pipe it into `rebus decode -`";
    constexpr std::array<std::pair<std::string_view, std::string_view>, 9> formats{{{"RIFF", samples},
                                                                                    {"RF64", samples},
                                                                                    {"\xD4\xC3\xB2\xA1", capture},
                                                                                    {"\x4D\x3C\xB2\xA1", capture},
                                                                                    {"\x0A\x0D\x0D\x0A", capture},
                                                                                    {"\x1F\x8B\x08\x08", packed},
                                                                                    {"\x1F\x8B\x08\x00"sv, packed},
                                                                                    {"\x28\xB5\x2F\xFD", packed},
                                                                                    {"PK\x03\x04", packed}}};
    for (const auto& [magic, advice] : formats) {
        if (start.starts_with(magic)) throw Failure(fmt::format("{}: this is {}", input.name(), advice));
    }
}

}  // namespace

MessageSink& nowhere() {
    static Nowhere sink;
    return sink;
}

std::unique_ptr<const Source> identify(io::Input& input, const profile::Profile& profile) {
    // Room for some junk and the largest packet, with the next one's header.
    constexpr std::size_t examined = 1 << 20;
    const Bytes opening = input.start(64);
    refuse_other_formats(input, text_of(opening));
    if (chapter10::looks_like_chapter10(opening) || chapter10::looks_like_chapter10(input.start(examined))) {
        return std::make_unique<Chapter10Source>(profile, find_first_tie(input, profile.clock));
    }
    if (listing::looks_like_json(input.start(examined))) return std::make_unique<JsonSource>(input.name(), profile);
    return std::make_unique<BitsSource>(profile);
}

}  // namespace rebus::station
