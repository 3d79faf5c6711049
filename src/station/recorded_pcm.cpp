#include "station/recorded_pcm.h"

#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/format_change.h"
#include "station/pcm_chain.h"
#include "station/recording_log.h"
#include "station/splice.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/pcm_reader.h"

namespace rebus::station {
namespace {

// Each costs a round of detection.
constexpr unsigned most_format_changes = 1000;

profile::Profile as_recorded(profile::Profile profile) {
    profile.code = profile.recorded_code();
    return profile;
}

bool has_same_frame(const pcm::FrameFormat& a, const pcm::FrameFormat& b) {
    return a.sync == b.sync && a.sync_bits == b.sync_bits && a.frame_bits() == b.frame_bits();
}

class RecordedPcmSource final : public Copyable<RecordedPcmSource>, private chapter10::PacketSink {
public:
    RecordedPcmSource(const chapter10::Contents& contents, std::uint16_t channel, Job opening, const Job& settled)
        : channel_(channel),
          opening_(std::make_shared<const Job>(std::move(opening))),
          current_(std::make_shared<const Job>(settled)),
          surveyed_record_(std::hash<std::string>{}(contents.setup())),
          is_examined_(contents.data_offset()),
          chain_(std::in_place, as_recorded(settled.profile)),
          bits_(settled.profile.chapter10, settled.profile.format, channel,
                {settled.profile.clock, contents.first_time_reference(), settled.profile.chapter10.time}, *chain_,
                chain_->clock()),
          packets_(*this),
          log_(settled.profile.names) {
        if (!is_examined_) change_.emplace(current_, channel, 0);
    }

    void attach(const Taps& taps) {
        splice_.attach(taps);
        attach_chain();
        packets_.attach(*this);
    }
    void push(Bytes bytes, std::uint64_t /*offset*/) override { packets_.push(bytes); }
    void finish() override {
        packets_.cut();
        if (const auto record = log_.finish()) apply(*record);
        settle_change();
        bits_.finish();
        splice_.end();
    }
    void add_counts(Outcome& outcome) const override {
        outcome.packets = packets_.counts();
        outcome.chapter10_pcm = bits_.counts();
        outcome.leap_second = bits_.counts().time.leap_second;
        log_.add_counts(outcome);
        outcome.format_changed = earlier_ != nullptr;
        add_chains(outcome);
    }
    void cut() override { packets_.cut(); }
    [[nodiscard]] bool holds_bits() const override { return true; }
    [[nodiscard]] std::uint64_t frames() const override {
        return chain().frames() + (earlier_ ? earlier_->frames.value_or(pcm::FrameSyncCounts{}).frames : 0);
    }

private:
    // NOLINTBEGIN(bugprone-unchecked-optional-access): it is optional only so that it can be replaced.
    [[nodiscard]] PcmChain& chain() { return *chain_; }
    [[nodiscard]] const PcmChain& chain() const { return *chain_; }
    // NOLINTEND(bugprone-unchecked-optional-access)

    void attach_chain() {
        chain().attach(splice_.inlets());
        bits_.attach(chain(), chain().clock());
    }

    void push(const chapter10::Packet& packet) override {
        const chapter10::Header& header = packet.header;
        const bool is_read = header.type == chapter10::DataType::Pcm && header.channel == channel_;
        if (const auto record = log_.take(packet, is_read)) apply(*record);
        if (!change_ || header.type == chapter10::DataType::Setup) return bits_.push(packet);
        if (change_->hold(packet)) settle_change();
    }

    void apply(const chapter10::SetupRecord& record) {
        if (!record.is_first) {
            settle_change();
            bits_.free_time_channel();
        }
        const bool is_known =
            record.is_first && is_examined_ && std::hash<std::string>{}(record.text) == surveyed_record_;
        if (is_known || opening_->layers.tmats || opening_->task == Task::BitErrorTest ||
            changes_ > most_format_changes)
            return;
        if (record.text.empty()) {
            // It cannot be read, so only the stream can tell whether the format changes here.
            if (!record.is_first && ++changes_ <= most_format_changes)
                change_.emplace(nullptr, channel_, record.offset);
            return;
        }
        Job job = *opening_;
        try {
            settle_profile(
                job, {.setup = tmats::Tmats(record.text, setup_record_at(record.offset)), .pcm_channel = channel_});
        } catch (const UsageError& error) {
            return log_.note(record.offset, fmt::format("was not used: {}", error.what()));
        }
        log_.name_buses(record, job.profile.names);
        if (!is_change(job)) return;
        if (++changes_ > most_format_changes) {
            return log_.note_last(record.offset,
                                  fmt::format("and those after it were not used: the format has changed {} times",
                                              grouped(most_format_changes)));
        }
        if (change_ && change_->has_bits()) settle_change();
        if (change_) change_->release(bits_);
        change_.emplace(std::make_shared<const Job>(std::move(job)), channel_, record.offset);
    }

    [[nodiscard]] bool is_change(const Job& job) const {
        const auto keys = keys_from_setup(job);
        if (keys.empty() || !is_examined_) return !keys.empty();
        // A stream that was joined midway may have shown its format before any record did.
        const auto before = keys_from_setup(*current_);
        return before.empty() ? !has_same_frame(job.profile.format, current_->profile.format) : keys != before;
    }

    void settle_change() {
        const std::optional<FormatChange> change = std::exchange(change_, std::nullopt);
        if (!change) return;
        try {
            if (std::optional<Job> job = format_after(*change)) {
                note_change(*job, change->record_offset());
                start_chain(std::move(*job));
            }
        } catch (const UsageError& error) {
            log_.note(change->record_offset(), fmt::format("was not used: {}", error.what()));
        }
        is_examined_ = true;
        change->release(bits_);
    }

    // The record's format if the stream has it; or else the one before, which gives nothing; or else one that is found.
    std::optional<Job> format_after(const FormatChange& change) {
        const auto note = [&](std::string_view outcome) {
            if (!change.stated()) return;
            log_.note(change.record_offset(),
                      fmt::format("gives channel {} a format that the stream does not have; {}", channel_, outcome));
        };
        std::optional<Job> stated = change.stated() ? std::optional(change.examine(*change.stated())) : std::nullopt;
        if (!is_examined_ || !change.has_bits() || (stated && stated->findings.locked)) return stated;
        if (change.locks_with(current_->settled_values)) {
            note("the one before was kept");
            return {};
        }
        Job found = *opening_;
        settle_profile(found, {.pcm_channel = channel_});
        found = change.examine(std::move(found));
        if (found.findings.locked) {
            note("another was found in the stream");
            return found;
        }
        log_.note(change.record_offset(),
                  fmt::format("is followed by bits on channel {} in which no frames were found", channel_));
        return stated;
    }

    void note_change(const Job& job, std::uint64_t offset) {
        const pcm::FrameFormat& format = job.profile.format;
        if (is_examined_) {
            log_.note(offset,
                      fmt::format(
                          "changes channel {}'s format, to frames of {} words in {} bits{}; a new segment starts there",
                          channel_, format.words, format.frame_bits(),
                          job.profile.encoding == profile::Encoding::None ? " with no bus" : ""));
        }
        for (const Diagnostic& warning : std::span(job.profile.warnings).subspan(opening_->profile.warnings.size()))
            log_.note(offset, "leaves a doubt: " + warning.text);
    }

    void start_chain(Job job) {
        current_ = std::make_shared<const Job>(std::move(job));
        const profile::Profile& profile = current_->profile;
        bits_.restart(profile.chapter10, profile.format);
        auto counts = std::make_shared<Outcome>();
        add_chains(*counts);
        earlier_ = std::move(counts);
        splice_.start_next_chain();
        chain_.emplace(as_recorded(profile));
        attach_chain();
    }

    // Frames and Chapter 8 words are those of every format. Other counts are of the latest that has them.
    void add_chains(Outcome& outcome) const {
        if (!earlier_) return chain().add_counts(outcome);
        outcome.chapter8 = earlier_->chapter8;
        outcome.aerospatiale = earlier_->aerospatiale;
        outcome.subframes = earlier_->subframes;
        outcome.frame_time_jumps = earlier_->frame_time_jumps;
        chain().add_counts(outcome);
        const pcm::FrameSyncCounts latest = outcome.frames.value_or(pcm::FrameSyncCounts{});
        pcm::FrameSyncCounts all = earlier_->frames.value_or(pcm::FrameSyncCounts{}) + latest;
        all.unfinished_frame_bits = latest.unfinished_frame_bits;
        outcome.frames = all;
        outcome.frame_samples_left_out.resize(
            std::max(outcome.frame_samples_left_out.size(), earlier_->frame_samples_left_out.size()));
        for (std::size_t n = 0; n < earlier_->frame_samples_left_out.size(); ++n)
            outcome.frame_samples_left_out[n] += earlier_->frame_samples_left_out[n];
        // These are held against the job's bit rate, which is the first format's.
        outcome.measured_bit_rate = earlier_->measured_bit_rate;
        outcome.frame_time_rate_ratio = earlier_->frame_time_rate_ratio;
    }

    std::uint16_t channel_;
    std::shared_ptr<const Job> opening_;
    std::shared_ptr<const Job> current_;
    std::size_t surveyed_record_;  // A hash of its text.
    bool is_examined_;
    Splice splice_;
    std::optional<PcmChain> chain_;
    chapter10::PcmReader bits_;
    chapter10::PacketReader packets_;
    RecordingLog log_;
    std::optional<FormatChange> change_;
    unsigned changes_ = 0;
    std::shared_ptr<const Outcome> earlier_;  // The counts of the chains before this one.
};

}  // namespace

std::unique_ptr<const Source> recorded_pcm_source(const chapter10::Contents& contents, std::uint16_t channel,
                                                  Job opening, const Job& settled) {
    return std::make_unique<RecordedPcmSource>(contents, channel, std::move(opening), settled);
}

}  // namespace rebus::station
