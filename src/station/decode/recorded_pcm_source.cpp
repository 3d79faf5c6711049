#include "station/decode/recorded_pcm_source.h"

#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/profile.h"
#include "setup/tmats/attributes.h"
#include "station/decode/chain_splice.h"
#include "station/decode/format_change.h"
#include "station/decode/link_status.h"
#include "station/decode/pcm_chain.h"
#include "station/decode/recording_log.h"
#include "station/input/input_spec.h"
#include "station/input/resolver.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"
#include "telemetry/chapter10/setup_record.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame_sync.h"

namespace rebus::decode {
namespace {

// Each costs a round of detection.
constexpr unsigned most_format_changes = 1000;

// A recorder stores bits that are already decoded, whatever the line code was.
std::shared_ptr<const input::ResolvedProfile> as_recorded(input::ResolvedProfile profile) {
    profile.code = profile.recorded_code();
    return std::make_shared<const input::ResolvedProfile>(std::move(profile));
}

bool has_same_frame(const pcm::FrameFormat& a, const pcm::FrameFormat& b) {
    return a.sync == b.sync && a.sync_bits == b.sync_bits && a.frame_bits() == b.frame_bits();
}

class RecordedPcmSource final : public Source, private chapter10::PacketSink {
public:
    RecordedPcmSource(std::shared_ptr<const input::InputSpec> spec, std::uint16_t channel,
                      std::shared_ptr<const input::ResolvedProfile> current, const chapter10::Timeline& timeline,
                      RecordingLog log, const Taps& taps)
        : channel_(channel),
          spec_(std::move(spec)),
          current_(std::move(current)),
          first_timeline_(timeline),
          splice_(taps),
          chain_(std::in_place, *current_, splice_.inlets()),
          bits_(current_->chapter10, current_->format, channel, timeline, *chain_, chain_->clock()),
          packets_(*this),
          log_(std::move(log)) {
        bits_.read_archive_with(chain().archive());
    }

    // For a survey that did not get as far as the data.
    void find_format_when_data_comes() {
        is_resolved_ = false;
        // The warnings so far have been given already, and would be given again as the record's.
        input::ResolvedProfile stated = *current_;
        stated.warnings = spec_->profile.partial.warnings;
        change_.emplace(std::make_shared<const input::ResolvedProfile>(std::move(stated)), channel_, 0);
    }

    void push(const InputBlock& block) override {
        if (block.interruption) bits_.explain_missing_packets(*block.interruption);
        block.is_break ? packets_.cut() : packets_.push(block.bytes);
    }

    void finish() override {
        packets_.cut();
        if (const auto record = log_.finish()) apply(*record);
        resolve_change();
        bits_.finish();
        splice_.end();
    }

    [[nodiscard]] LinkStatus status() const override {
        LinkStatus status = status_of_all_chains();
        status.packets = packets_.counts();
        status.recording = log_.counts();
        status.recorded_pcm = bits_.counts();
        return status;
    }

    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, spec_, channel_, current_, first_timeline_, log_, taps);
    }

private:
    // NOLINTBEGIN(bugprone-unchecked-optional-access): it is optional only so that it can be replaced.
    [[nodiscard]] PcmChain& chain() { return *chain_; }
    [[nodiscard]] const PcmChain& chain() const { return *chain_; }
    // NOLINTEND(bugprone-unchecked-optional-access)

    void push(const chapter10::Packet& packet) override {
        const chapter10::Header& header = packet.header;
        const bool is_read = header.type == chapter10::DataType::Pcm && header.channel == channel_;
        if (const auto record = log_.take(packet, is_read)) apply(*record);
        if (!change_ || header.type == chapter10::DataType::Setup) return bits_.push(packet);
        if (change_->hold(packet)) resolve_change();
    }

    void apply(const chapter10::SetupRecord& record) {
        if (!record.is_first) {
            resolve_change();
            bits_.release_time_channel();
        }
        const bool is_known = is_resolved_ && log_.was_surveyed(record);
        const bool is_overruled = spec_->profile.layers.tmats || spec_->need == input::Need::Bits;
        if (is_known || is_overruled || changes_ > most_format_changes) return;
        if (record.text.empty()) {
            // It cannot be read, so only the stream can tell whether the format changes here.
            if (!record.is_first && ++changes_ <= most_format_changes)
                change_.emplace(nullptr, channel_, record.offset);
            return;
        }
        input::ResolvedProfile profile;
        try {
            profile = input::resolve_stated(spec_->profile, {.setup = spec_->profile.layers.read_setup_record(
                                                                 record.text, setup_record_at(record.offset)),
                                                             .pcm_channel = channel_});
        } catch (const UsageError& error) {
            return log_.note(record.offset, fmt::format("was not used: {}", error.what()));
        }
        log_.name_buses(record, profile.names);
        if (!is_change(profile)) return;
        if (++changes_ > most_format_changes) {
            return log_.note_last(record.offset,
                                  fmt::format("and those after it were not used: the format has changed {} times",
                                              grouped(most_format_changes)));
        }
        if (change_ && change_->has_bits()) resolve_change();
        if (change_) change_->release(bits_);
        change_.emplace(std::make_shared<const input::ResolvedProfile>(std::move(profile)), channel_, record.offset);
    }

    [[nodiscard]] bool is_change(const input::ResolvedProfile& profile) const {
        if (is_resolved_ && moves_measurements(profile)) return true;
        const auto keys = keys_from_setup(profile);
        if (keys.empty() || !is_resolved_) return !keys.empty();
        // A stream that was joined midway may have shown its format before any record did.
        const auto before = keys_from_setup(*current_);
        return before.empty() ? !has_same_frame(profile.format, current_->format) : keys != before;
    }

    [[nodiscard]] bool moves_measurements(const input::ResolvedProfile& profile) const {
        if (!current_->has_measurements_of_setup || !profile.has_measurements_of_setup) return false;
        const auto locations = &parameters::Measurement::locations;
        return !std::ranges::equal(current_->dictionary.relocated(profile.dictionary).measurements(),
                                   current_->dictionary.measurements(), {}, locations, locations);
    }

    // Samples go by their measurements' places in the list, so that list must stay as the run began with it.
    void keep_the_measurements(input::ResolvedProfile& profile, std::uint64_t offset) {
        profile.dictionary = current_->dictionary.relocated(profile.dictionary);
        profile.has_measurements_of_setup = current_->has_measurements_of_setup;
        std::vector<std::string> lost;
        for (std::size_t n = 0; n < profile.dictionary.measurements().size(); ++n) {
            if (profile.dictionary[n].locations.empty() && !current_->dictionary[n].locations.empty())
                lost.push_back(profile.dictionary[n].name);
        }
        if (lost.empty()) return;
        log_.note(offset, fmt::format("drops or changes {}, of which there are no samples from there on; cut the "
                                      "recording there, to read the rest by that record",
                                      some_of(lost)));
    }

    void resolve_change() {
        const std::optional<FormatChange> change = std::exchange(change_, std::nullopt);
        if (!change) return;
        try {
            if (std::optional<input::ResolvedProfile> profile = format_after(*change)) {
                keep_the_measurements(*profile, change->record_offset());
                note_change(*profile, change->record_offset());
                start_chain(*profile);
            }
        } catch (const UsageError& error) {
            log_.note(change->record_offset(), fmt::format("was not used: {}", error.what()));
        }
        is_resolved_ = true;
        change->release(bits_);
    }

    // The record's format if the stream has it; or else the one before, which gives nothing; or else one that is found.
    std::optional<input::ResolvedProfile> format_after(const FormatChange& change) {
        const auto note = [&](std::string_view outcome) {
            if (!change.stated()) return;
            log_.note(change.record_offset(),
                      fmt::format("gives channel {} a format that the stream does not have; {}", channel_, outcome));
        };
        std::optional<input::ResolvedProfile> stated;
        if (change.stated() != nullptr) stated = change.resolve(*change.stated(), spec_->need);
        if (!is_resolved_ || !change.has_bits() || (stated && stated->findings.locked)) return stated;
        if (change.locks_with(current_->values)) {
            note("the one before was kept");
            return {};
        }
        input::ResolvedProfile found =
            change.resolve(input::resolve_stated(spec_->profile, {.pcm_channel = channel_}), spec_->need);
        if (found.findings.locked) {
            note("another was found in the stream");
            return found;
        }
        log_.note(change.record_offset(),
                  fmt::format("is followed by bits on channel {} in which no frames were found", channel_));
        return stated;
    }

    void note_change(const input::ResolvedProfile& profile, std::uint64_t offset) {
        const pcm::FrameFormat& format = profile.format;
        if (is_resolved_) {
            log_.note(offset,
                      fmt::format(
                          "changes channel {}'s format, to frames of {} words in {} bits{}; a new segment starts there",
                          channel_, format.words, format.frame_bits(),
                          profile.encoding == profile::Encoding::None ? " with no bus" : ""));
        }
        for (const Diagnostic& warning : std::span(profile.warnings).subspan(spec_->profile.partial.warnings.size()))
            log_.note(offset, "leaves a doubt: " + warning.text);
    }

    void start_chain(const input::ResolvedProfile& profile) {
        // The old chain refers to the old profile until it has finished.
        const auto old_profile = std::exchange(current_, as_recorded(profile));
        if (is_resolved_) chain().end_at_format_change();
        bits_.restart(profile.chapter10, profile.format);
        earlier_ = status_of_all_chains();
        log_.note_format_change();
        splice_.start_next_chain();
        // It takes the old chain's place, so the reader of bits feeds it.
        chain_.emplace(*current_, splice_.inlets());
        bits_.read_archive_with(chain().archive());
        if (is_resolved_) chain().start_at_format_change();
    }

    [[nodiscard]] LinkStatus status_of_all_chains() const {
        const LinkStatus latest = chain().status();
        if (!earlier_) return latest;
        // The measured rates stay the first format's, since they are held against its bit rate.
        LinkStatus all = *earlier_;
        all.decoder.add(latest.decoder);
        all.decoder.frame_time_rate_ratio = earlier_->decoder.frame_time_rate_ratio;
        const pcm::FrameSyncCounts latest_frames = latest.frames.value_or(pcm::FrameSyncCounts{});
        pcm::FrameSyncCounts frames = all.frames.value_or(pcm::FrameSyncCounts{}) + latest_frames;
        frames.unfinished_frame_bits = latest_frames.unfinished_frame_bits;
        all.frames = frames;
        if (latest.dqe) (all.dqe ? *all.dqe : all.dqe.emplace()).add(*latest.dqe);
        all.frame_state = latest.frame_state;
        return all;
    }

    std::uint16_t channel_;
    std::shared_ptr<const input::InputSpec> spec_;
    std::shared_ptr<const input::ResolvedProfile> current_;
    chapter10::Timeline first_timeline_;
    bool is_resolved_ = true;
    ChainSplice splice_;
    std::optional<PcmChain> chain_;
    chapter10::PcmReader bits_;
    chapter10::PacketReader packets_;
    RecordingLog log_;
    std::optional<FormatChange> change_;
    unsigned changes_ = 0;
    std::optional<LinkStatus> earlier_;  // Of the chains before this one.
};

}  // namespace

std::unique_ptr<const Source> recorded_pcm_source(const input::RecordedPcm& pcm,
                                                  const input::ResolvedProfile& profile) {
    const chapter10::Contents& contents = *pcm.contents;
    const chapter10::Timeline timeline(profile.clock, contents.first_time_reference(), profile.chapter10.time);
    auto source = std::make_unique<RecordedPcmSource>(std::make_shared<const input::InputSpec>(pcm.spec), pcm.channel,
                                                      as_recorded(profile), timeline,
                                                      RecordingLog(profile.names, contents.setup()), Taps{});
    if (!contents.data_offset()) source->find_format_when_data_comes();
    return source;
}

}  // namespace rebus::decode
