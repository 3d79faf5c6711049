#include "station/inspect.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "station/flows.h"
#include "station/identify.h"
#include "station/io/capture_reader.h"
#include "station/io/input.h"
#include "station/io/sample_layout.h"
#include "station/network_probe.h"
#include "station/opened_input.h"
#include "station/recording_log.h"
#include "station/recording_survey.h"
#include "station/remedies.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/inventory.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/setup_record.h"

namespace rebus::station {
namespace {

constexpr std::uint64_t most_counted = 256 << 20;  // Bytes, so that a file of any size takes under a second.
constexpr std::size_t most_channels_examined = 16;

std::string as_comments(std::string_view text) {
    std::string out;
    for (std::size_t start = 0; start < text.size();) {
        const std::size_t end = std::min(text.find('\n', start), text.size());
        out += "# " + clean_text(text.substr(start, end - start)) + "\n";
        start = end + 1;
    }
    std::ranges::replace_if(
        out, [](char c) { return (c >= 0 && c < ' ' && c != '\n') || c == 0x7F; }, '?');
    return out;
}

std::string size_text(const io::Reader& reader) { return reader.size() ? ", " + counted(*reader.size(), "byte") : ""; }

class Inspector {
public:
    Inspector(Job job, Observer& observer, const std::atomic<bool>& stop)
        : job_(std::move(job)), input_(job_, stop), observer_(&observer) {}

    Inspection run() {
        io::Input* file = input_.file();
        if (file == nullptr) {
            observer_->tell(listening_line(input_.reader().name()));
            inspect_stream("a live stream");
        } else if (io::looks_like_capture(file->start(12))) {
            inspect_capture(*file);
        } else if (!job_.profile.tape.sample_type && !io::looks_like_wav(file->start(12)) && holds_recording(*file)) {
            inspect_recording(*file);
        } else {
            inspect_stream("");
        }
        for (const Diagnostic& doubt : findings_.doubts) notes_ += "Note: " + doubt.text + "\n";
        std::string profile = as_comments(notes_) + findings_.toml();
        if (findings_.bit_rate && findings_.fact("pcm.bit_rate") == nullptr)
            profile += fmt::format("\n# The time words give about {:.4g} bit/s. Decoding learns that as it goes.\n",
                                   *findings_.bit_rate);
        return {profile, failure_};
    }

private:
    void inspect_stream(std::string kind) {
        const std::string& name = input_.reader().name();
        const auto looking = [&, told = false](const std::optional<std::string>& problem) mutable {
            if (problem && !std::exchange(told, true)) observer_->warn(*problem);
        };
        if (!input_.identify(job_, looking))
            throw Failure(name + ": no datagram came; check the sender, the address and the firewall");
        if (const auto rate = input_.sample_rate())
            kind = fmt::format("{} samples a second", grouped(static_cast<std::uint64_t>(*rate)));
        if (kind.empty() && !job_.profile.dump.is_plain() && input_.identified().holds_bits)
            kind = "a dump of PCM bits";
        if (kind.empty())
            kind = input_.identified().holds_bits ? "packed bits" : "a listing of messages, which needs no profile";
        notes_ += fmt::format("{}: {}{}\n", name, kind, input_.file() != nullptr ? size_text(*input_.file()) : "");
        take_findings(input_.identified(), job_);
    }

    // What the job's input has, even where the profile or a setup record says otherwise.
    detect::Findings findings_of(const Identified& identified, const Job& job) const {
        detect::Findings findings = job.findings;
        if (!identified.examine) return findings;
        if (!findings.locked && findings.pattern == 0 &&
            job.settled_values.size() > container_values(job.settled_values).size()) {
            findings = identified.examine(container_values(job.settled_values));
            if (findings.locked) {
                findings.doubts.push_back(Diagnostic::warning(
                    "profile-misfit",
                    fmt::format("{} does not fit: it gives frames of {} bits, and the stream has frames of {}",
                                job.frame_source, job.profile.format.frame_bits(), findings.frame_bits)));
            }
            return findings;
        }
        for (const profile::Value& value : job.settled_values) {
            if (findings.locked && value.origin() == profile::Origin::Tmats)
                findings.found(value.key(), value.text(), "from " + job.frame_source + ", with which the stream locks");
        }
        return findings;
    }

    void take_findings(const Identified& identified, const Job& job) {
        findings_ = findings_of(identified, job);
        for (const std::string& channel : findings_.channels) notes_ += "  " + channel + "\n";
        if (!identified.examine) return;
        notes_ += summary_of(findings_) + "\n";
        if (!findings_.locked && findings_.pattern == 0)
            failure_ =
                input_.reader().name() + ": no frames in any line code; it may be noise, encrypted, or no PCM at all";
    }

    static std::string summary_of(const detect::Findings& findings) {
        if (findings.pattern != 0) return fmt::format("PN{}, a test pattern for `rebus bert`", findings.pattern);
        if (!findings.locked) return "no frames";
        return fmt::format("frames of {} bits, {} polarity{}", findings.frame_bits,
                           findings.inverted ? "inverted" : "normal",
                           !findings.carries_bus  ? ""
                           : findings.has_traffic ? ", with bus traffic"
                                                  : ", with no bus traffic so far");
    }

    void inspect_recording(io::Input& file) {
        chapter10::Contents contents({}, job_.profile.chapter10);
        survey_recording(file, contents, [](std::uint64_t /*bytes_read*/) { return false; });
        const auto& channels = contents.pcm_channels();
        if (!job_.channel && channels.size() == 1 && contents.bus_channels().empty()) job_.channel = *channels.begin();
        std::map<std::uint16_t, std::string> remarks;
        for (const std::uint16_t channel : job_.channel ? std::set{*job_.channel} : channels) {
            if (remarks.size() == most_channels_examined) break;
            Job trial = job_;
            trial.channel = channel;
            try {
                const detect::Findings findings = findings_of(identify(file, trial), trial);
                remarks[channel] = summary_of(findings) +
                                   (findings.doubts.empty() || job_.channel ? "" : "; " + findings.doubts.back().text);
                if (job_.channel) findings_ = findings;
            } catch (const UsageError& error) {
                if (job_.channel) throw;
                remarks[channel] = error.what();
            }
        }
        notes_ += fmt::format("{}: a Chapter 10 recording{}\n", file.name(), size_text(file));
        note_setup(contents);
        chapter10::Inventory inventory(job_.profile.chapter10.time);
        chapter10::PacketReader packets(inventory);
        io::for_each_block(file, most_counted,
                           [&](Bytes block, std::uint64_t /*offset*/) { return packets.push(block), true; });
        const bool partly = file.size() > most_counted;
        if (!partly && !file.stopped()) packets.finish();
        list_channels(inventory, remarks, partly);
        if (partly) add_end(file, inventory);
        note_span(inventory);
        if (!job_.channel && !channels.empty()) notes_ += "Add --channel N for a PCM channel's profile.\n";
    }

    void note_setup(const chapter10::Contents& contents) {
        if (const auto why = why_not_used(contents.setup_form())) notes_ += fmt::format("The setup record {}.\n", *why);
        if (const std::uint16_t channel = chapter10::channel_of_bus_zero(contents.setup()); channel != 0)
            notes_ += fmt::format("Channel {} is bus 0.\n", channel);
    }

    static void add_end(io::Input& file, chapter10::Inventory& inventory) {
        chapter10::PacketReader packets(inventory);
        const std::uint64_t size = file.size().value_or(0);
        for (std::uint64_t offset = size - most_counted / 4; offset < size; offset += io::Input::block_size)
            packets.push(file.read(offset));
    }

    void inspect_capture(io::Input& file) {
        io::CaptureReader capture(file);
        const Flows flows = survey_flows(capture, file.size() ? most_counted : capture.reach());
        notes_ += fmt::format("{}: a packet capture{}{}\n", file.name(), size_text(file), list_flows(flows, "  "));
        if (file.size() > most_counted) notes_ += "The counts are of its first 256 MiB.\n";
        io::Flow flow;
        try {
            flow = choose_flow(flows, file.name(), job_);
        } catch (const UsageError&) {
            if (!job_.profile.network.flow.empty()) throw;
            notes_ += "Add --set network.flow=ADDRESS:PORT for a flow's profile.\n";
            return;
        }
        input_.identify(job_);
        take_findings(input_.identified(), job_);
        if (!input_.identified().is_recording || !file.size()) return;
        chapter10::Inventory inventory(job_.profile.chapter10.time);
        chapter10::PacketReader packets(inventory);
        Unwrapper unwrapper(job_.profile.network, [&](Bytes payload) { packets.push(payload); });
        capture.keep_only(flow);
        io::for_each_block(capture, most_counted,
                           [&](Bytes block, std::uint64_t /*offset*/) { return unwrapper.push(block), true; });
        unwrapper.finish();
        packets.finish();
        list_channels(inventory, {}, false);
        note_span(inventory);
    }

    void list_channels(const chapter10::Inventory& inventory, const std::map<std::uint16_t, std::string>& remarks,
                       bool partly) {
        notes_ +=
            fmt::format("  channel  type         packets        bytes{}\n", partly ? "  (in the first 256 MiB)" : "");
        bool has_data = false;
        for (const auto& [key, counts] : inventory.channels()) {
            const auto [id, type] = key;
            std::string remark = type == chapter10::DataType::Mil1553 ? counted(counts.messages, "message") : "";
            if (type == chapter10::DataType::Pcm && remarks.contains(id)) remark = remarks.at(id);
            if (counts.damaged > 0) remark += (remark.empty() ? "" : "; ") + counted(counts.damaged, "damaged packet");
            notes_ += fmt::format("  {:>7}  {:<10}{:>10}{:>13}{}\n", id, chapter10::name(type), grouped(counts.packets),
                                  grouped(counts.bytes), remark.empty() ? "" : "  " + remark);
            has_data = has_data || type == chapter10::DataType::Mil1553 || type == chapter10::DataType::Pcm;
        }
        if (!has_data) notes_ += "It has no 1553 channel and no PCM channel.\n";
    }

    void note_span(const chapter10::Inventory& inventory) {
        const auto span = inventory.span();
        notes_ += span ? fmt::format("Packets start from {} to {}: {:.3f} s\n", format_time(span->first),
                                     format_time(span->second), in_seconds(span->second - span->first))
                       : "It has no time packet that can be used.\n";
    }

    Job job_;
    OpenedInput input_;
    Observer* observer_;
    std::string notes_;
    detect::Findings findings_;
    std::optional<std::string> failure_;
};

}  // namespace

Inspection inspect(Job job, Observer& observer, const std::atomic<bool>& stop) {
    return Inspector(std::move(job), observer, stop).run();
}

}  // namespace rebus::station
