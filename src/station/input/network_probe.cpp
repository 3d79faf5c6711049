#include "station/input/network_probe.h"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <iterator>
#include <map>
#include <memory>
#include <span>

#include <fmt/format.h>

#include "base/error.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/bits_probe.h"
#include "station/input/network_refusals.h"
#include "station/input/payload_reader.h"
#include "station/input/remedies.h"
#include "station/input/resolve_file.h"
#include "station/input/resolve_recording.h"
#include "station/input/resolved_profile.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/transport/headers.h"
#include "telemetry/transport/recognition.h"

namespace rebus::input {
namespace {

constexpr std::size_t bytes_for_first_try = 47 << 10;
constexpr std::size_t bytes_for_second_try = 3 << 20;
// Of arrivals: so many hold a packet's header wherever they start, though the datagrams be short.
constexpr std::size_t bytes_for_packet_header = 2 * chapter10::Header::largest_packet;
constexpr std::size_t datagrams_for_format = 8;
constexpr Ticks longest_wait_for_certainty = 500ms;
constexpr std::array<Ticks, 2> pauses{40ms, longest_wait_for_certainty};
constexpr Ticks longest_wait_for_valid_time = 10s;
constexpr Ticks time_before_alarm = 3s;

}  // namespace

// What a recording has shown so far.
struct NetworkProbe::Opening final : chapter10::PacketSink {
    Opening(Bytes packets, const chapter10::Settings& settings) : contents({}, settings) {
        chapter10::PacketReader(*this).push(packets);
    }
    void push(const chapter10::Packet& packet) override {
        has_time_channel = has_time_channel || packet.header.holds_time();
        contents.push(packet);
    }
    void finish() override {}

    chapter10::Contents contents;
    bool has_time_channel = false;  // Whether or not its packets can be used.
};

bool NetworkProbe::take(Bytes arrivals) {
    for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
        if (arrival.kind == Arrival::Kind::Loss) return held_.hold(arrival, payload);
        while (!found_ && first_ && pauses_tried_ < pauses.size() && arrival.time >= last_ + pauses[pauses_tried_])
            try_now(pauses[pauses_tried_++]);
        if (!arrival.has_payload()) return;
        hold(arrival, payload);
        // Often at first, so that a good stream is not kept waiting; seldom on a link that carries only noise.
        const Ticks interval =
            std::clamp((last_ - promising_since_.value_or(first_.value_or(last_))) / 4, Ticks(5ms), Ticks(250ms));
        if (!found_ && (std::chrono::abs(last_ - tried_) >= interval || held_.is_full())) try_now({});
        if (!found_ && held_.is_full()) held_.discard_oldest();
    });
    return found_.has_value();
}

void NetworkProbe::hold(const Arrival& arrival, Bytes payload) {
    if (!first_) first_ = tried_ = arrival.time;
    last_ = arrival.time;
    pauses_tried_ = 0;
    held_.hold(arrival, payload);
    if (!found_) held_.meter(payload);
}

void NetworkProbe::try_now(Ticks pause) {
    tried_ = last_;
    // The wait for a time packet starts when the record ends.
    if (held_.setup().is_within_long_record()) return promising_since_.reset();
    try {
        attempt(pause, false);
    } catch (const Failure& failure) {
        refusal_ = failure.diagnostic(name_);
    }
}

void NetworkProbe::look_ahead(io::Reader& capture) {
    transport::Settings bare = given();
    bare.format = transport::Format::Raw;
    std::vector<std::uint8_t> bytes;
    PayloadReader payload_reader(bare,
                                 [&](Bytes payload) { bytes.insert(bytes.end(), payload.begin(), payload.end()); });
    io::for_each_block(capture, capture.reach(), [&](Bytes block, std::uint64_t /*offset*/) {
        payload_reader.push(block);
        return bytes.size() <= chapter10::recognition_size;
    });
    packets_ahead_ = transport::holds_packet_header(bytes);
}

void NetworkProbe::conclude() { attempt(longest_wait_for_certainty, true); }

transport::Format NetworkProbe::format() const {
    std::map<Endpoint, std::vector<Bytes>> by_sender;
    for_each_arrival(held_.latest(chapter10::Header::largest_packet), [&](const Arrival& arrival, Bytes payload) {
        if (arrival.kind == Arrival::Kind::Udp) by_sender[arrival.from].push_back(payload);
    });
    const auto busiest = std::ranges::max_element(by_sender, {}, [](const auto& entry) { return entry.second.size(); });
    return busiest == by_sender.end() ? transport::Format::Raw : transport::format_of(busiest->second, given());
}

// A stream that is joined midway has its time packet, and perhaps a setup record, within a second.
bool NetworkProbe::recording_is_ready(const Opening& opening, Ticks pause) {
    const chapter10::Contents& contents = opening.contents;
    if (!promising_since_) promising_since_ = last_;
    if (contents.bus_channels().empty() && contents.pcm_channels().empty()) return false;
    if (held_.is_full()) return true;
    const Ticks waited = last_ - *promising_since_;
    if (contents.has_time_packet()) return !contents.setup().empty() || waited > chapter10::longest_packet_delay;
    // A recorder that flags its time as invalid may be about to lock. The options decide, so a capture waits as long.
    idle_ = opening.has_time_channel && !spec_.is_waited_on && pause < longest_wait_for_certainty;
    return waited > (idle_ ? longest_wait_for_valid_time : 2 * chapter10::longest_packet_delay);
}

bool NetworkProbe::is_sure(const detect::Findings& findings, bool is_recording, Ticks pause) {
    if (!findings.has_traffic && !is_recording) promising_since_.reset();
    if (findings.has_traffic && !promising_since_) promising_since_ = last_;
    // A short stall must not settle what the next datagrams would tell.
    const bool has_stopped = pause >= longest_wait_for_certainty || (pause > Ticks{} && findings.warnings.empty());
    return findings.is_conclusive ||
           (findings.has_traffic && (has_stopped || last_ - *promising_since_ > longest_wait_for_certainty));
}

// The PCM in a long Chapter 10 packet makes frames too, though in the recorder's byte order they show no traffic.
bool NetworkProbe::may_be_within_packet(const Reading& reading, Ticks pause) const {
    const detect::Findings& findings = reading.input.profile.findings;
    if (reading.is_recording || reading.encapsulation.settings.format != transport::Format::Raw ||
        findings.has_traffic || findings.fact("pcm.sync") == nullptr)
        return false;
    return held_.bytes() < bytes_for_packet_header && pause < longest_wait_for_certainty &&
           last_ - first_.value_or(last_) < chapter10::longest_packet_delay;
}

NetworkProbe::Merit NetworkProbe::Reading::merit() const {
    const detect::Findings& findings = input.profile.findings;
    if (!input.holds_bits() || findings.carries_bus) return Merit::Bus;
    if (findings.pattern != 0 || (findings.locked && !has_only_a_repeat(findings))) return Merit::FramesOrPattern;
    return findings.locked ? Merit::SomethingRepeats : Merit::Nothing;
}

void NetworkProbe::resolve(std::vector<std::uint8_t> bytes, detect::Store store, const InputSpec& spec,
                           Reading& reading) const {
    auto payloads = std::make_shared<io::Input>(name_, std::move(bytes));
    reading.input =
        reading.is_recording ? resolve_recording(*payloads, spec, true) : resolve_bits(*payloads, spec, store);
    if (!reading.input.probe) return;
    // The probe refers to the payloads, which must last as long.
    reading.input.probe = [payloads, probe = reading.input.probe](std::span<const profile::Value> values) {
        return probe(values);
    };
}

NetworkProbe::Reading NetworkProbe::read_bits(const Encapsulation& encapsulation, const InputSpec& spec, bool last) {
    using enum detect::Store;
    constexpr std::size_t attempts_between_searches = 64;
    Reading reading{encapsulation};
    const detect::Findings& findings = reading.input.profile.findings;
    // Trying every layout with every sync and line code is too slow to do at each attempt on a link that has only
    // noise.
    const bool is_due = attempts_ < attempts_between_searches ? std::has_single_bit(attempts_)
                                                              : attempts_ % attempts_between_searches == 0;
    detect::Store store = last || is_due || has_seen_dump_ ? Datagrams : DatagramsQuickly;
    std::size_t most = last ? HeldArrivals::most_bytes : bytes_for_first_try;
    const auto look = [&] {
        resolve(held_.payloads(encapsulation.settings, most * encapsulation.one_part_in), store, spec, reading);
    };
    look();
    if (store == DatagramsQuickly && findings.locked && !findings.carries_bus && is_wanted(reading)) {
        store = Datagrams;
        look();
    }
    if (!last && findings.locked && !findings.is_conclusive) {
        most = bytes_for_second_try;
        look();
    }
    if (!findings.locked || reading.input.profile.dump.cell_bytes == 1) return reading;
    has_seen_dump_ = true;
    resolve(held_.payloads_in_step(encapsulation.settings, most), Datagrams, spec, reading);
    return reading;
}

std::optional<NetworkProbe::Reading> NetworkProbe::read(const Encapsulation& encapsulation, Ticks pause, bool last) {
    const transport::Settings& settings = encapsulation.settings;
    InputSpec spec = spec_;
    profile::Profile& partial = spec.profile.partial;
    partial.network = settings;
    const bool is_recording =
        transport::is_chapter10(settings.format.value_or(transport::Format::Raw)) ||
        ((packets_ahead_ || held_.setup().is_long()) && settings.format == transport::Format::Raw) ||
        transport::holds_packet_header(held_.payloads(settings, bytes_for_packet_header * encapsulation.one_part_in));
    if (!is_recording) return read_bits(encapsulation, spec, last);

    std::vector<std::uint8_t> bytes = held_.packets(settings);
    const Opening opening(bytes, partial.chapter10);
    if (!recording_is_ready(opening, pause) && !last) return {};
    Reading reading{.encapsulation = encapsulation, .is_recording = true};
    if (!partial.clock.start) {
        partial.clock.start = clock_time_of(first_.value_or(Ticks{}));
        reading.starts_by_arrival = !opening.contents.has_time_packet();
    }
    resolve(std::move(bytes), detect::Store::Datagrams, spec, reading);
    return reading;
}

std::optional<NetworkProbe::Reading> NetworkProbe::best_reading(const DatagramStreams& streams, Ticks pause,
                                                                bool last) {
    const std::vector<Encapsulation> candidates = streams.candidates(last ? std::nullopt : std::optional(attempts_++));
    if (candidates.empty())
        refuse_key(
            fmt::format("{}: network.stream is {}, but its streams are {}; choose one of those, or set network.format",
                        name_, stream_name(given().stream.value_or(0)), streams.ids()),
            last && !spec_.is_live());
    std::optional<Reading> best;
    std::vector<Encapsulation> as_good;
    for (const Encapsulation& encapsulation : candidates) {
        std::optional<Reading> reading = read(encapsulation, pause, last);
        if (!reading || (best && reading->merit() < best->merit())) continue;
        if (!best || reading->merit() > best->merit()) {
            best = std::move(reading);
            as_good.clear();
        } else if (!encapsulation.has_same_stream(best->encapsulation)) {
            as_good.push_back(encapsulation);
        } else if (best->input.profile.dump.has_records() && !reading->input.profile.dump.has_records()) {
            // A header is better taken off each datagram than found again in the stream.
            best = std::move(reading);
        }
    }
    if (best && best->merit() != Merit::Nothing && !as_good.empty())
        best->encapsulation.findings.warnings.push_back(
            Diagnostic::warning("stream-ambiguous", why_choice_is_unsure(best->encapsulation, as_good)));
    return best;
}

void NetworkProbe::attempt(Ticks pause, bool last) {
    if (pause == Ticks{} && held_.datagrams() < datagrams_for_format) return;
    transport::Settings settings = given();
    if (!settings.format) settings.format = format();
    check_payload_offset(name_, settings, last && !spec_.is_live());
    std::vector<Bytes> datagrams;
    for_each_arrival(held_.latest(last ? HeldArrivals::most_bytes : bytes_for_packet_header),
                     [&](const Arrival& /*arrival*/, Bytes payload) { datagrams.push_back(payload); });
    const DatagramStreams streams(datagrams, settings, spec_.profile);
    std::optional<Reading> reading = best_reading(streams, pause, last);
    if (!reading) return;

    const ResolvedProfile& profile = reading->input.profile;
    const detect::Findings& findings = profile.findings;
    const auto some_payloads = [&] {
        return held_.payloads(reading->encapsulation.settings,
                              bytes_for_first_try * reading->encapsulation.one_part_in);
    };
    const bool sure = is_sure(findings, reading->is_recording, pause) && !may_be_within_packet(*reading, pause);
    const bool wanted = is_wanted(*reading);
    if (!last && needs_frames(*reading) && !(findings.locked && sure && wanted)) {
        idle_ = findings.locked && wanted;
        refusal_.reset();
        if (!idle_) refusal_ = why_refused(name_, profile, some_payloads());
        return;
    }
    if (needs_frames(*reading) && !reading->is_recording) {
        check_seams(*reading);
        if (last) refuse_streams_without_pcm(name_, streams, spec_, profile);
        if (last) refuse_other_datagrams(name_, some_payloads(), spec_, profile);
        note_chapter7(some_payloads(), reading->input.profile);
    }
    accept(std::move(*reading), streams, last_ + pause);
}

void NetworkProbe::check_seams(const Reading& reading) const {
    // A quality header often opens each datagram, and is taken off later.
    if (reading.input.profile.dqe.is_used()) return;
    std::vector<std::uint8_t> bytes;
    std::vector<std::size_t> joins;
    PayloadReader payload_reader(reading.encapsulation.settings, [&](Bytes payload) {
        joins.push_back(bytes.size());
        bytes.insert(bytes.end(), payload.begin(), payload.end());
    });
    payload_reader.push(held_.latest(bytes_for_packet_header * reading.encapsulation.one_part_in));
    payload_reader.finish();
    refuse_seams(name_, bytes, joins, reading.input.profile);
}

void NetworkProbe::accept(Reading reading, const DatagramStreams& streams, Ticks now) {
    ResolvedProfile& profile = reading.input.profile;
    detect::Findings& findings = profile.findings;
    detect::Findings& carried = reading.encapsulation.findings;
    // Where no stream has frames, nothing speaks for the one that was tried.
    if (reading.merit() == Merit::Nothing)
        std::erase_if(carried.facts, [](const detect::Fact& fact) { return fact.key == "network.stream"; });
    const transport::Format format = reading.encapsulation.settings.format.value_or(transport::Format::Raw);
    if (!given().format) {
        const bool is_sure = reading.is_recording || findings.locked || transport::is_acquisition(format);
        findings.facts.push_back(
            {"network.format", std::string(transport::name(format)), is_sure, "by the datagrams' content"});
    }
    std::ranges::copy(carried.facts, std::back_inserter(findings.facts));
    profile.values = carried.added_to(profile.values);
    std::ranges::copy(streams.lines(), std::back_inserter(findings.channels));
    for (const auto& warnings : {carried.warnings, unused_network_keys(given(), format)}) {
        std::ranges::copy(warnings, std::back_inserter(findings.warnings));
        std::ranges::copy(warnings, std::back_inserter(profile.warnings));
    }
    reading.input.network = NetworkOpening{.starts_by_arrival = reading.starts_by_arrival, .found_at = now};
    found_ = std::move(reading.input);
}

ResolvedInput NetworkProbe::result() && {
    ResolvedInput found = std::move(found_).value();
    append(found.profile.warnings, held_.warnings());
    found.network.value().backlog = std::make_shared<const std::vector<std::uint8_t>>(std::move(held_).release());
    return found;
}

std::optional<Diagnostic> NetworkProbe::problem() const {
    if (!first_ || last_ - *first_ < time_before_alarm || idle_) return {};
    if (refusal_) return refusal_;
    return Diagnostic::failure("no-data-packet",
                               name_ + ": no 1553 or PCM packet so far; check what the recorder is sending", name_);
}

}  // namespace rebus::input
