#include "station/commands/inspect.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <set>
#include <string_view>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/commands/inspect_dictionary.h"
#include "station/commands/inspect_reel.h"
#include "station/decode/recording_log.h"
#include "station/input/flows.h"
#include "station/input/opened_input.h"
#include "station/input/payload_reader.h"
#include "station/input/recording_survey.h"
#include "station/input/remedies.h"
#include "station/input/resolve_file.h"
#include "station/input/resolve_tape.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"
#include "station/io/capture_reader.h"
#include "station/io/input.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/inventory.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::commands {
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

std::string kind_of(const input::ResolvedInput& input) {
    if (const auto* tape = std::get_if<input::TapeSamples>(&input.content))
        return fmt::format("{} samples a second", grouped(static_cast<std::uint64_t>(tape->sample_rate)));
    if (const auto* voltage = std::get_if<input::BusVoltage>(&input.content))
        return fmt::format("a bus's own voltage, {} samples a second",
                           grouped(static_cast<std::uint64_t>(voltage->sample_rate)));
    if (input.is_wire()) return "a value change dump, which is read as a bus's wires";
    if (!input.holds_bits()) return "a listing of messages, which needs no profile";
    if (input.profile.dqe.is_used()) return "packed bits in data quality encapsulation";
    return input.profile.dump.is_plain() ? "packed bits" : "a dump of PCM bits";
}

class Inspector {
public:
    Inspector(const input::InputSpec& spec, Observer& observer, const std::atomic<bool>& stop)
        : spec_(spec), input_(spec, stop), observer_(&observer), stop_(&stop) {}

    Inspection run() {
        io::Input* file = input_.file();
        if (file == nullptr) {
            observer_->tell(input::listening_line(input_.reader().name()));
            inspect_stream();
        } else if (auto dictionary = inspect_dictionary(*file, spec_.profile, *observer_)) {
            return {std::move(*dictionary)};
        } else if (input::holds_capture(*file)) {
            inspect_capture(*file);
        } else if (!input::holds_samples(*file, spec_) && input::holds_recording(*file)) {
            inspect_recording(*file);
        } else {
            inspect_stream();
        }
        for (const Diagnostic& doubt : findings_.warnings) notes_ += "Note: " + doubt.text + "\n";
        std::string profile = as_comments(notes_) + findings_.toml();
        if (findings_.bit_rate && findings_.fact("pcm.bit_rate") == nullptr)
            profile += fmt::format("\n# The time words give about {:.4g} bit/s. Decoding learns that as it goes.\n",
                                   *findings_.bit_rate);
        return {profile, failure_};
    }

private:
    [[nodiscard]] const profile::Profile& partial() const { return spec_.profile.partial; }

    void inspect_stream() {
        const std::string& name = input_.reader().name();
        bool has_warned = false;
        const std::optional<input::ResolvedInput> resolved =
            input_.resolve([&](const std::optional<Diagnostic>& problem) {
                if (!problem || has_warned) return;
                has_warned = true;
                observer_->notify(Diagnostic::warning(problem->code, problem->text));
            });
        if (!resolved) throw Failure(name + ": no datagram came; check the sender, the address and the firewall");
        const std::string kind = input_.file() != nullptr ? kind_of(*resolved) : "a live stream";
        notes_ += fmt::format("{}: {}{}\n", name, kind, input_.file() != nullptr ? size_text(*input_.file()) : "");
        const input::TapeFiles* tape = input_.tape();
        if (tape != nullptr && tape->time_code_alone()) {
            notes_ += tape->time_code_alone()->list_times();
        } else {
            take_findings(*resolved);
            if (resolved->reel) add_contents();
        }
        if (tape != nullptr) append(findings_.warnings, tape->damage());
    }

    void add_contents() {
        if (std::ranges::count(spec_.names, io::standard_stream) > 0 || !input_.reader().size()) {
            notes_ += "Only its start was read; name a file for a table of contents.\n";
            return;
        }
        const bool is_pattern = findings_.pattern != 0;
        if (is_pattern && input_.tape() == nullptr) return;
        ReelInspection reel = inspect_reel(spec_, *observer_, *stop_);
        // A test pattern alone has been described already.
        if (is_pattern && reel.stretches < 2) return;
        notes_ += reel.notes;
        if (!reel.findings) return;
        // Each recording was examined in the direction of play, and with the time code that the first look found.
        std::vector<detect::Fact> of_the_reel;
        for (const char* key : {"tape.direction", "tape.irig_channel"}) {
            const detect::Fact* fact = findings_.fact(key);
            if (fact != nullptr && reel.findings->fact(key) == nullptr) of_the_reel.push_back(*fact);
        }
        findings_ = std::move(*reel.findings);
        findings_.facts.insert(findings_.facts.end(), of_the_reel.begin(), of_the_reel.end());
        failure_.reset();
    }

    // What the input has, even where the profile or a setup record says otherwise.
    static detect::Findings findings_of(const input::ResolvedInput& input) {
        const input::ResolvedProfile& profile = input.profile;
        detect::Findings findings = profile.findings;
        if (!input.probe) return findings;
        if (!findings.locked && findings.pattern == 0 &&
            profile.values.size() > input::container_values(profile.values).size()) {
            findings = input.probe(input::container_values(profile.values));
            if (findings.locked) {
                findings.warnings.push_back(Diagnostic::warning(
                    "profile-misfit",
                    fmt::format("{} does not fit: it gives frames of {} bits, and the stream has frames of {}",
                                profile.frame_source, profile.format.frame_bits(), findings.frame_bits)));
            }
            return findings;
        }
        for (const profile::Value& value : profile.values) {
            if (findings.locked && value.origin() == profile::Origin::Tmats)
                findings.found(value.key(), value.text(),
                               "from " + profile.frame_source + ", with which the stream locks");
        }
        return findings;
    }

    void take_findings(const input::ResolvedInput& input) {
        findings_ = findings_of(input);
        for (const std::string& channel : findings_.channels) notes_ += "  " + channel + "\n";
        if (!input.probe) return;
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
        input_.refuse_place();
        chapter10::Contents contents({}, partial().chapter10);
        input::survey_recording(file, contents, [](std::uint64_t /*bytes_read*/) { return false; });
        const auto& channels = contents.pcm_channels();
        if (!spec_.channel && channels.size() == 1 && contents.bus_channels().empty())
            spec_.channel = *channels.begin();
        std::map<std::uint16_t, std::string> remarks;
        for (const std::uint16_t channel : spec_.channel ? std::set{*spec_.channel} : channels) {
            if (remarks.size() == most_channels_examined) break;
            input::InputSpec trial = spec_;
            trial.channel = channel;
            try {
                const detect::Findings findings = findings_of(input::resolve_file(file, trial));
                remarks[channel] =
                    summary_of(findings) +
                    (findings.warnings.empty() || spec_.channel ? "" : "; " + findings.warnings.back().text);
                if (spec_.channel) findings_ = findings;
            } catch (const UsageError& error) {
                if (spec_.channel) throw;
                remarks[channel] = error.what();
            }
        }
        notes_ += fmt::format("{}: a Chapter 10 recording{}\n", file.name(), size_text(file));
        note_setup(contents);
        chapter10::Inventory inventory(partial().chapter10.time);
        chapter10::PacketReader packets(inventory);
        io::for_each_block(file, most_counted,
                           [&](Bytes block, std::uint64_t /*offset*/) { return packets.push(block), true; });
        const bool partly = file.size() > most_counted;
        if (!partly && !file.stopped()) packets.finish();
        list_channels(inventory, remarks, partly);
        if (partly) add_end(file, inventory);
        note_span(inventory);
        if (!spec_.channel && !channels.empty()) notes_ += "Add --channel N for a PCM channel's profile.\n";
    }

    void note_setup(const chapter10::Contents& contents) {
        if (const auto why = decode::why_not_used(contents.setup_form()))
            notes_ += fmt::format("The setup record {}.\n", *why);
        if (contents.setup().find("\\MN-") != std::string::npos)
            notes_ += "The setup record names measurements; `rebus decode --measurements FILE` writes their values.\n";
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
        const input::Flows flows = input::survey_flows(capture, file.size() ? most_counted : capture.reach());
        notes_ +=
            fmt::format("{}: a packet capture{}{}\n", file.name(), size_text(file), input::list_flows(flows, "  "));
        if (file.size() > most_counted) notes_ += "The counts are of its first 256 MiB.\n";
        io::Flow flow;
        try {
            flow = input::choose_flow(flows, file.name(), partial().network.flow);
        } catch (const UsageError&) {
            if (!partial().network.flow.empty()) throw;
            notes_ += "Add --set network.flow=ADDRESS:PORT for a flow's profile.\n";
            return;
        }
        const std::optional<input::ResolvedInput> resolved = input_.resolve();
        if (!resolved) return;
        take_findings(*resolved);
        if (!resolved->is_recording() || !file.size()) return;
        chapter10::Inventory inventory(partial().chapter10.time);
        chapter10::PacketReader packets(inventory);
        input::PayloadReader payload_reader(resolved->profile.network, [&](Bytes payload) { packets.push(payload); });
        capture.keep_only(flow);
        io::for_each_block(capture, most_counted,
                           [&](Bytes block, std::uint64_t /*offset*/) { return payload_reader.push(block), true; });
        payload_reader.finish();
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

    input::InputSpec spec_;
    input::OpenedInput input_;
    Observer* observer_;
    const std::atomic<bool>* stop_;
    std::string notes_;
    detect::Findings findings_;
    std::optional<std::string> failure_;
};

}  // namespace

Inspection run_inspect(const input::InputSpec& input, Observer& observer, const std::atomic<bool>& stop) {
    input::InputSpec spec = input;
    spec.need = input::Need::Description;
    spec.profile.layers.uses_measurements = false;
    return Inspector(spec, observer, stop).run();
}

}  // namespace rebus::commands
