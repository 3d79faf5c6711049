#include "station/network_look.h"

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "chapter10/contents.h"
#include "chapter10/packet_reader.h"
#include "station/network_source.h"
#include "station/text_input.h"

namespace rebus::station {
namespace {

constexpr std::size_t most_held = io::Input::rereadable - (128 << 10);
constexpr std::size_t first_look = 47 << 10;
constexpr std::size_t second_look = 3 << 20;
constexpr std::size_t datagrams_for_format = 8;
constexpr Ticks longest_doubt = 500ms;
constexpr std::array<Ticks, 2> pauses{40ms, longest_doubt};

const char* why_refused(bool locked) {
    return locked ? "its frames carry no bus that rebus can find; set bus.encoding and bus.slots"
                  : "no frames so far; check the link, the profile and network.format";
}

// Says what datagrams hold if it is plainly no telemetry.
void refuse_other_datagrams(const std::string& name, Bytes payloads, const Job& job) {
    const bool wants_any_frames = job.measurements || job.record || job.task == Task::Inspect;
    const bool is_guess = has_only_a_repeat(job.findings);
    const char* advice = "check that this is the telemetry's address and port";
    if ((is_guess || !job.findings.locked) && recognize_text(payloads))
        throw Failure(fmt::format("{}: its datagrams hold text, not telemetry; {}", name, advice));
    if (!is_guess || wants_any_frames) return;
    throw Failure(
        fmt::format("{}: its datagrams hold no telemetry that rebus knows: something repeats every {} bits, as in "
                    "counters or another protocol's headers, but there is no standard sync and no bus; {}",
                    name, job.findings.frame_bits, advice));
}

}  // namespace

bool NetworkLook::take(Bytes arrivals) {
    for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
        if (arrival.kind == Arrival::Kind::Loss) return append_arrival(arrival, payload, held_);
        while (!found_ && first_ && pauses_tried_ < pauses.size() && arrival.time >= last_ + pauses[pauses_tried_])
            try_now(pauses[pauses_tried_++]);
        if (!arrival.has_payload()) return;
        hold(arrival, payload);
        // Often at first, so that a good stream is not kept waiting; seldom on a link that carries only noise.
        const Ticks interval =
            std::clamp((last_ - promising_since_.value_or(first_.value_or(last_))) / 4, Ticks(5ms), Ticks(250ms));
        if (!found_ && (std::chrono::abs(last_ - tried_) >= interval || held_.size() > most_held)) try_now({});
        if (found_ || held_.size() <= most_held) return;
        const auto kept = std::ranges::lower_bound(starts_, held_.size() / 2);
        const std::size_t gone = *kept;
        discarded_ += static_cast<std::uint64_t>(kept - starts_.begin());
        held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(gone));
        starts_.erase(starts_.begin(), kept);
        for (std::size_t& start : starts_) start -= gone;
    });
    return found_.has_value();
}

void NetworkLook::hold(const Arrival& arrival, Bytes payload) {
    if (!first_) first_ = tried_ = arrival.time;
    last_ = arrival.time;
    pauses_tried_ = 0;
    starts_.push_back(held_.size());
    append_arrival(arrival, payload, held_);
}

void NetworkLook::try_now(Ticks pause) {
    tried_ = last_;
    try {
        attempt(pause, false);
    } catch (const Failure& failure) {
        refusal_ = failure.what();
    }
}

void NetworkLook::conclude() { attempt(longest_doubt, true); }

Bytes NetworkLook::latest(std::size_t bytes) const {
    if (starts_.empty()) return {};
    const auto first = std::ranges::lower_bound(starts_, held_.size() - std::min(bytes, held_.size()));
    return Bytes(held_).subspan(first != starts_.end() ? *first : starts_.back());
}

transport::Format NetworkLook::format() const {
    std::map<Endpoint, std::vector<Bytes>> by_sender;
    for_each_arrival(latest(chapter10::Header::largest_packet), [&](const Arrival& arrival, Bytes payload) {
        if (arrival.kind == Arrival::Kind::Udp) by_sender[arrival.from].push_back(payload);
    });
    const auto busiest = std::ranges::max_element(by_sender, {}, [](const auto& entry) { return entry.second.size(); });
    return busiest == by_sender.end() ? transport::Format::Raw
                                      : transport::format_of(busiest->second, job_->profile.network);
}

std::vector<std::uint8_t> NetworkLook::payloads(const transport::Settings& settings, std::size_t most) const {
    std::vector<std::uint8_t> bytes;
    Unwrapper unwrapper(settings, [&](Bytes payload) { bytes.insert(bytes.end(), payload.begin(), payload.end()); });
    unwrapper.push(latest(most));
    unwrapper.finish();
    bytes.resize(std::min(bytes.size(), io::Input::rereadable));
    return bytes;
}

// A stream that is joined midway has its time packet, and perhaps a setup record, within a second.
bool NetworkLook::recording_is_ready(Bytes payloads) {
    chapter10::Contents contents({});
    chapter10::PacketReader packets(contents);
    packets.push(payloads);
    if (!promising_since_) promising_since_ = last_;
    if (contents.bus_channels().empty() && contents.pcm_channels().empty()) return false;
    const Ticks waited = last_ - *promising_since_;
    return contents.has_time_packet() ? !contents.setup().empty() || waited > chapter10::latest_packet
                                      : waited > 2 * chapter10::latest_packet;
}

bool NetworkLook::is_sure(const detect::Findings& findings, bool is_recording, Ticks pause) {
    if (!findings.has_traffic && !is_recording) promising_since_.reset();
    if (findings.has_traffic && !promising_since_) promising_since_ = last_;
    // A short stall must not settle what the next datagrams would tell.
    const bool has_stopped = pause >= longest_doubt || (pause > Ticks{} && findings.doubts.empty());
    return findings.settled || (findings.has_traffic && (has_stopped || last_ - *promising_since_ > longest_doubt));
}

void NetworkLook::attempt(Ticks pause, bool last) {
    if (pause == Ticks{} && starts_.size() < datagrams_for_format) return;
    Job opening = *job_;
    transport::Settings& settings = opening.profile.network;
    const bool format_given = settings.format.has_value();
    if (!format_given) settings.format = format();
    std::vector<std::uint8_t> bytes = payloads(settings, last ? most_held : first_look);
    const bool is_recording = transport::is_chapter10(*settings.format) || chapter10::looks_like_chapter10(bytes);
    if (is_recording) {
        bytes = payloads(settings, most_held);
        if (!recording_is_ready(bytes) && !last) return;
        if (!opening.profile.clock.start) opening.profile.clock.start = clock_time_of(first_.value_or(Ticks{}));
    }

    Job job;
    Identified found;
    const auto look = [&](std::vector<std::uint8_t> some) {
        auto input = std::make_shared<io::Input>(name_, std::move(some));
        job = opening;
        found = identify_payloads(*input, is_recording, job);
        // The examiner refers to the input, which must last as long.
        if (found.examine)
            found.examine = [input, examine = found.examine](std::span<const profile::Value> given) {
                return examine(given);
            };
    };
    look(std::move(bytes));
    const detect::Findings& findings = job.findings;
    if (!last && !is_recording && findings.locked && !findings.settled) look(payloads(settings, second_look));
    const bool sure = is_sure(findings, is_recording, pause);
    const bool is_wanted = !job.bus_unknown || job.measurements || job.record || job.task == Task::Inspect;
    const bool needs_frames = found.source->holds_bits() && job.task != Task::BitErrorTest;
    if (!last && needs_frames && !(findings.locked && sure && is_wanted)) {
        idle_ = findings.locked && is_wanted;
        refusal_ = idle_ ? "" : fmt::format("{}: {}", name_, why_refused(findings.locked));
        return;
    }
    if (last && needs_frames && !is_recording) refuse_other_datagrams(name_, payloads(settings, first_look), job);
    if (!format_given)
        job.findings.facts.push_back({"network.format", std::string(transport::name(*settings.format)),
                                      is_recording || findings.locked, "by the datagrams' content"});
    *job_ = std::move(job);
    found_ = std::move(found);
}

Identified NetworkLook::result() {
    Identified found = std::move(found_).value();
    if (discarded_ > 0)
        job_->profile.warnings.push_back(
            fmt::format("the first {} came long before any frames with traffic, and were not decoded",
                        counted(discarded_, "datagram")));
    found.source = network_source(job_->profile, *found.source, std::move(held_));
    return found;
}

std::optional<std::string> NetworkLook::problem() const {
    if (!first_ || last_ - *first_ < 3s || idle_) return {};
    return refusal_.empty() ? name_ + ": no 1553 or PCM packet so far; check what the recorder is sending" : refusal_;
}

}  // namespace rebus::station
