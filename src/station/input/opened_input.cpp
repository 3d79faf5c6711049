#include "station/input/opened_input.h"

#include <cstdint>
#include <limits>
#include <span>
#include <utility>
#include <variant>
#include <vector>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/profile/tape.h"
#include "station/input/flows.h"
#include "station/input/network_probe.h"
#include "station/input/reel.h"
#include "station/input/remedies.h"
#include "station/input/resolve_file.h"
#include "station/input/voltage_search.h"
#include "station/io/url.h"
#include "telemetry/signal/line_code.h"

namespace rebus::input {

OpenedInput::OpenedInput(InputSpec spec, const std::atomic<bool>& stop) : spec_(std::move(spec)) {
    const std::vector<std::string>& names = spec_.names;
    if (spec_.is_live() && names.size() == 1) {
        reader_ = &live_.emplace(names.front(), spec_.capture, spec_.duration, stop);
        return;
    }
    if (!spec_.is_live()) reader_ = &open_file(names.front(), stop);
    if (names.size() > 1 && (spec_.is_live() || !holds_samples(files_.front(), spec_)))
        throw UsageError(fmt::format(
            "{}: one input at a time, unless each is a track of one tape; if this is the output, put -o before it",
            names[1]));
    for (const std::string& name : std::span(names).subspan(1)) open_file(name, stop);
}

io::Input& OpenedInput::open_file(const std::string& name, const std::atomic<bool>& stop) {
    io::Input& file = files_.emplace_back(name, stop);
    if (spec_.wants_checksums) file.prepare_checksum();
    return file;
}

std::optional<ResolvedInput> OpenedInput::resolve(const WhileLooking& while_looking) {
    if (live_) return resolve_network(while_looking);
    io::Input& first = files_.front();
    const bool is_samples = holds_samples(first, spec_);
    if (!is_samples && holds_capture(first)) {
        io::CaptureReader& capture = capture_.emplace(first);
        reader_ = &capture;
        capture.keep_only(
            choose_flow(survey_flows(capture, capture.reach()), first.name(), spec_.profile.partial.network.flow));
        return resolve_network({});
    }
    ResolvedInput resolved = resolve_content(is_samples);
    if (!is_samples && !voltage_) open_stream(first, resolved);
    return resolved;
}

ResolvedInput OpenedInput::resolve_again(InputSpec spec) {
    spec_ = std::move(spec);
    reader_ = &files_.front();
    tape_.reset();
    voltage_.reset();
    excerpt_.reset();
    reversed_.reset();
    capture_.reset();
    return resolve().value();
}

ResolvedInput OpenedInput::resolve_content(bool is_samples) {
    VoltageSearch search(files_, spec_);
    if (const auto findings = search.first_look()) return open_bus_voltage(*findings);
    ResolvedInput resolved;
    try {
        resolved = is_samples ? open_tape() : resolve_file(files_.front(), spec_);
    } catch (const Failure&) {
        const auto findings = is_samples ? search.second_look() : std::nullopt;
        if (!findings) throw;
        return open_bus_voltage(*findings);
    }
    // Steady traffic repeats, so its samples may even have passed for frames.
    const bool is_signal = is_samples || std::holds_alternative<BitStream>(resolved.content);
    if (is_signal && !resolved.profile.findings.carries_bus) {
        if (const auto findings = search.second_look()) return open_bus_voltage(*findings);
    }
    return resolved;
}

ResolvedInput OpenedInput::open_tape() {
    TapeFiles& tape = tape_.emplace(files_, spec_);
    reader_ = &tape.reader();
    return tape.resolved();
}

ResolvedInput OpenedInput::open_bus_voltage(const detect::Findings& findings) {
    reader_ = &files_.front();
    tape_.reset();
    VoltageFiles& voltage = voltage_.emplace(files_, spec_, findings);
    reader_ = &voltage.reader();
    return voltage.resolved();
}

void OpenedInput::open_stream(io::Input& input, ResolvedInput& resolved) {
    const bool is_bits = std::holds_alternative<BitStream>(resolved.content);
    const bool is_reel = is_bits && resolved.profile.dump.is_plain() && !resolved.profile.dqe.is_used();
    if (!is_reel) refuse_place();
    if (!is_bits) return;
    note_chapter7(input.start(io::Input::block_size), resolved.profile);
    if (resolved.profile.tape.reversed) {
        if (!input.size())
            throw UsageError(
                fmt::format("{}: a pipe cannot be played in reverse; save it to a file first", input.name()));
        reader_ = &reversed_.emplace(input);
    }
    if (is_reel) open_reel_of_bits(input, resolved);
}

void OpenedInput::open_reel_of_bits(io::Input& input, ResolvedInput& resolved) {
    const ResolvedProfile& profile = resolved.profile;
    Ruler ruler{.reversed_size = profile.tape.reversed ? input.size() : std::nullopt};
    if (spec_.place.is_given()) {
        if (!profile.format.bit_rate)
            throw UsageError(fmt::format(
                "{}: bits have no place in seconds without their rate; add --set pcm.bit_rate=N", input.name()));
        const double bytes_per_second =
            static_cast<double>(*profile.format.bit_rate * signal::levels_per_bit(profile.code)) / 8;
        const ByteRange played =
            bytes_at(spec_.place, bytes_per_second, 1, input.size(), input.name()).as_played(ruler);
        reader_ = &excerpt_.emplace(*reader_, played.begin, played.end);
        ruler.origin = played.begin;
    }
    if (spec_.need != Need::Bits) resolved.reel = reel_of(ruler, spec_.profile);
}

void OpenedInput::refuse_place() const {
    if (!spec_.place.is_given()) return;
    throw UsageError(
        fmt::format("{}: --tape-from and --tape-to are for a file of samples or of packed bits; use --from and --to",
                    reader_->name()));
}

std::optional<ResolvedInput> OpenedInput::resolve_network(const WhileLooking& while_looking) {
    refuse_place();
    NetworkProbe probe(reader_->name(), spec_);
    if (capture_ && capture_->size()) probe.look_ahead(*capture_);
    bool is_found = false;
    std::uint64_t next_offset = 0;
    io::for_each_block(*reader_, std::numeric_limits<std::uint64_t>::max(), [&](Bytes block, std::uint64_t offset) {
        next_offset = reader_->after(offset, block);
        is_found = probe.take(block);
        if (while_looking && !is_found) while_looking(probe.problem());
        return !is_found;
    });
    if (live_ && !probe.has_heard_anything()) return {};
    if (!is_found) probe.conclude();
    if (capture_) capture_->start_at(next_offset);
    return std::move(probe).result();
}

void OpenedInput::while_waiting(const std::function<bool()>& go_on) {
    for (io::Input& input : files_) input.while_waiting(go_on);
}

void OpenedInput::close() {
    if (live_) live_->close();
}

InputCounts OpenedInput::counts() const {
    if (live_) return live_->counts();
    if (tape_) return {.problems = {tape_->damage()}};
    if (voltage_) return {.problems = {voltage_->damage()}};
    if (!capture_) return {};
    InputCounts counts{.capture_file = CaptureFileCounts{capture_->damage(), capture_->incomplete_datagrams(),
                                                         capture_->other_datagrams()}};
    for (const auto& [link_type, packets] : capture_->unread_links()) {
        const std::string text = fmt::format("{} of the capture left out, for rebus does not read the link type {}",
                                             counted(packets, "packet"), link_type);
        counts.problems.diagnostics.push_back(
            Diagnostic::warning("link-type-not-read", text, fmt::to_string(link_type)));
    }
    return counts;
}

std::vector<FileChecksum> OpenedInput::checksums() {
    std::vector<FileChecksum> all;
    if (!spec_.wants_checksums) return all;
    for (io::Input& file : files_) all.push_back({file.name(), file.checksum()});
    return all;
}

std::string listening_line(const std::string& url) {
    return (io::Url::parse(url).tcp ? "connecting to " : "listening on ") + url;
}

}  // namespace rebus::input
