#include "station/network_probe.h"

#include <algorithm>
#include <array>
#include <bit>
#include <chrono>
#include <iterator>
#include <map>
#include <memory>
#include <span>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "setup/profile/value.h"
#include "station/examiners.h"
#include "station/network_refusals.h"
#include "station/network_source.h"
#include "station/remedies.h"
#include "telemetry/chapter10/contents.h"
#include "telemetry/chapter10/packet.h"
#include "telemetry/chapter10/packet_reader.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/transport/headers.h"
#include "telemetry/transport/recognition.h"

namespace rebus::station {
namespace {

constexpr std::size_t most_held = io::Input::rereadable - (128 << 10);
constexpr std::size_t most_setup_held = 64 << 20;  // Besides.
constexpr std::size_t first_look = 47 << 10;
constexpr std::size_t second_look = 3 << 20;
// Of arrivals: so many hold a packet's header wherever they start, though the datagrams be short.
constexpr std::size_t packet_look = 2 * chapter10::Header::largest_packet;
constexpr std::size_t datagrams_for_format = 8;
constexpr Ticks longest_doubt = 500ms;
constexpr std::array<Ticks, 2> pauses{40ms, longest_doubt};
constexpr Ticks longest_wait_for_valid_time = 10s;

// Whether someone or something takes the messages as they come.
bool is_waited_on(const Job& job) {
    return job.task == Task::Watch || std::ranges::any_of(job.outputs, [](const std::string& output) {
               return output != "null:" && !names_file(output);
           });
}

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
        if (arrival.kind == Arrival::Kind::Loss) return append_arrival(arrival, payload, held_);
        while (!found_ && first_ && pauses_tried_ < pauses.size() && arrival.time >= last_ + pauses[pauses_tried_])
            try_now(pauses[pauses_tried_++]);
        if (!arrival.has_payload()) return;
        hold(arrival, payload);
        // Often at first, so that a good stream is not kept waiting; seldom on a link that carries only noise.
        const Ticks interval =
            std::clamp((last_ - promising_since_.value_or(first_.value_or(last_))) / 4, Ticks(5ms), Ticks(250ms));
        if (!found_ && (std::chrono::abs(last_ - tried_) >= interval || is_full())) try_now({});
        if (!found_ && is_full()) discard_oldest();
    });
    return found_.has_value();
}

bool NetworkProbe::is_full() const {
    return held_.size() > most_held + (setup_.is_long() ? std::min(setup_.cost(), most_setup_held) : 0);
}

void NetworkProbe::discard_oldest() {
    const auto kept = std::ranges::lower_bound(starts_, held_.size() - most_held / 2);
    const std::size_t gone = *kept;
    discarded_ += static_cast<std::uint64_t>(kept - starts_.begin());
    held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(gone));
    starts_.erase(starts_.begin(), kept);
    for (std::size_t& start : starts_) start -= gone;
    const std::size_t setup_before = std::exchange(setup_, {}).cost();
    for_each_arrival(held_, [&](const Arrival& /*arrival*/, Bytes payload) { setup_.take(payload); });
    discarded_setup_ = discarded_setup_ || setup_.cost() < setup_before;
}

void NetworkProbe::hold(const Arrival& arrival, Bytes payload) {
    if (!first_) first_ = tried_ = arrival.time;
    last_ = arrival.time;
    pauses_tried_ = 0;
    starts_.push_back(held_.size());
    append_arrival(arrival, payload, held_);
    if (!found_) setup_.take(payload);
}

void NetworkProbe::try_now(Ticks pause) {
    tried_ = last_;
    // The wait for a time packet starts when the record ends.
    if (setup_.is_within_long_record()) return promising_since_.reset();
    try {
        attempt(pause, false);
    } catch (const Failure& failure) {
        refusal_ = failure.what();
    }
}

void NetworkProbe::look_ahead(io::Reader& capture) {
    transport::Settings bare = job_->profile.network;
    bare.format = transport::Format::Raw;
    std::vector<std::uint8_t> bytes;
    Unwrapper unwrapper(bare, [&](Bytes payload) { bytes.insert(bytes.end(), payload.begin(), payload.end()); });
    io::for_each_block(capture, capture.reach(), [&](Bytes block, std::uint64_t /*offset*/) {
        unwrapper.push(block);
        return bytes.size() <= chapter10::telling_size;
    });
    packets_ahead_ = transport::holds_packet_header(bytes);
}

void NetworkProbe::conclude() { attempt(longest_doubt, true); }

Bytes NetworkProbe::latest(std::size_t bytes) const {
    if (starts_.empty()) return {};
    const auto first = std::ranges::lower_bound(starts_, held_.size() - std::min(bytes, held_.size()));
    return Bytes(held_).subspan(first != starts_.end() ? *first : starts_.back());
}

transport::Format NetworkProbe::format() const {
    std::map<Endpoint, std::vector<Bytes>> by_sender;
    for_each_arrival(latest(chapter10::Header::largest_packet), [&](const Arrival& arrival, Bytes payload) {
        if (arrival.kind == Arrival::Kind::Udp) by_sender[arrival.from].push_back(payload);
    });
    const auto busiest = std::ranges::max_element(by_sender, {}, [](const auto& entry) { return entry.second.size(); });
    return busiest == by_sender.end() ? transport::Format::Raw
                                      : transport::format_of(busiest->second, job_->profile.network);
}

std::vector<std::uint8_t> NetworkProbe::payloads(const transport::Settings& settings, std::size_t most) const {
    std::vector<std::uint8_t> bytes;
    Unwrapper unwrapper(settings, [&](Bytes payload) { bytes.insert(bytes.end(), payload.begin(), payload.end()); });
    unwrapper.push(latest(most));
    unwrapper.finish();
    bytes.resize(std::min(bytes.size(), io::Input::rereadable));
    return bytes;
}

std::vector<std::uint8_t> NetworkProbe::payloads_in_step(const transport::Settings& settings, std::size_t most) const {
    constexpr std::size_t whole_cells = 12;  // Of two, three or four bytes.
    std::vector<std::uint8_t> bytes = payloads(settings, held_.size());
    const std::size_t older = (bytes.size() - std::min(most, bytes.size())) / whole_cells * whole_cells;
    bytes.erase(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(older));
    return bytes;
}

std::vector<std::uint8_t> NetworkProbe::packets(const Carriage& carriage) const {
    if (!setup_.is_long()) return payloads(carriage.settings, held_.size());
    const auto feed = [&](const TakeBytes& take) {
        Unwrapper unwrapper(carriage.settings, take);
        unwrapper.push(held_);
        unwrapper.finish();
    };
    return with_short_setup(feed, io::Input::rereadable);
}

// A stream that is joined midway has its time packet, and perhaps a setup record, within a second.
bool NetworkProbe::recording_is_ready(const Opening& opening, Ticks pause) {
    const chapter10::Contents& contents = opening.contents;
    if (!promising_since_) promising_since_ = last_;
    if (contents.bus_channels().empty() && contents.pcm_channels().empty()) return false;
    if (is_full()) return true;
    const Ticks waited = last_ - *promising_since_;
    if (contents.has_time_packet()) return !contents.setup().empty() || waited > chapter10::latest_packet;
    // A recorder that flags its time as invalid may be about to lock. The options decide, so a capture waits as long.
    idle_ = opening.has_time_channel && !is_waited_on(*job_) && pause < longest_doubt;
    return waited > (idle_ ? longest_wait_for_valid_time : 2 * chapter10::latest_packet);
}

bool NetworkProbe::is_sure(const detect::Findings& findings, bool is_recording, Ticks pause) {
    if (!findings.has_traffic && !is_recording) promising_since_.reset();
    if (findings.has_traffic && !promising_since_) promising_since_ = last_;
    // A short stall must not settle what the next datagrams would tell.
    const bool has_stopped = pause >= longest_doubt || (pause > Ticks{} && findings.doubts.empty());
    return findings.settled || (findings.has_traffic && (has_stopped || last_ - *promising_since_ > longest_doubt));
}

// The PCM in a long Chapter 10 packet makes frames too, though in the recorder's byte order they show no traffic.
bool NetworkProbe::may_be_within_packet(const Reading& reading, Ticks pause) const {
    const detect::Findings& findings = reading.job.findings;
    if (reading.is_recording || reading.carriage.settings.format != transport::Format::Raw || findings.has_traffic ||
        findings.fact("pcm.sync") == nullptr)
        return false;
    return held_.size() < packet_look && pause < longest_doubt &&
           last_ - first_.value_or(last_) < chapter10::latest_packet;
}

int NetworkProbe::Reading::merit() const {
    const detect::Findings& findings = job.findings;
    if (!found.holds_bits || findings.carries_bus) return 3;
    return findings.pattern != 0 || (findings.locked && !has_only_a_repeat(findings)) ? 2 : findings.locked ? 1 : 0;
}

bool NetworkProbe::Reading::is_wanted() const {
    return !job.bus_unknown || job.measurements || job.record || job.task == Task::Inspect;
}

void NetworkProbe::identify(std::vector<std::uint8_t> bytes, detect::Store store, const Job& opening,
                            Reading& reading) const {
    auto input = std::make_shared<io::Input>(name_, std::move(bytes));
    reading.job = opening;
    reading.found = identify_payloads(*input, reading.is_recording, store, reading.job);
    // The examiner refers to the input, which must last as long.
    if (reading.found.examine)
        reading.found.examine = [input, examine = reading.found.examine](std::span<const profile::Value> given) {
            return examine(given);
        };
}

NetworkProbe::Reading NetworkProbe::read_bits(const Carriage& carriage, const Job& opening, bool last) {
    using enum detect::Store;
    constexpr std::size_t attempts_between_searches = 64;
    Reading reading{carriage};
    const detect::Findings& findings = reading.job.findings;
    // Trying every layout with every sync and line code is too slow to do at each attempt on a link that has only
    // noise.
    const bool is_due = attempts_ < attempts_between_searches ? std::has_single_bit(attempts_)
                                                              : attempts_ % attempts_between_searches == 0;
    detect::Store store = last || is_due || has_seen_dump_ ? Datagrams : DatagramsInBrief;
    std::size_t most = last ? most_held : first_look;
    const auto look = [&] {
        identify(payloads(carriage.settings, most * carriage.one_part_in), store, opening, reading);
    };
    look();
    if (store == DatagramsInBrief && findings.locked && !findings.carries_bus && reading.is_wanted()) {
        store = Datagrams;
        look();
    }
    if (!last && findings.locked && !findings.settled) {
        most = second_look;
        look();
    }
    if (!findings.locked || reading.job.profile.dump.cell_bytes == 1) return reading;
    has_seen_dump_ = true;
    identify(payloads_in_step(carriage.settings, most), Datagrams, opening, reading);
    return reading;
}

std::optional<NetworkProbe::Reading> NetworkProbe::read(const Carriage& carriage, Ticks pause, bool last) {
    const transport::Settings& settings = carriage.settings;
    Job job = *job_;
    job.profile.network = settings;
    const bool is_recording = transport::is_chapter10(settings.format.value_or(transport::Format::Raw)) ||
                              ((packets_ahead_ || setup_.is_long()) && settings.format == transport::Format::Raw) ||
                              transport::holds_packet_header(payloads(settings, packet_look * carriage.one_part_in));
    if (!is_recording) return read_bits(carriage, job, last);

    std::vector<std::uint8_t> bytes = packets(carriage);
    const Opening opening(bytes, job.profile.chapter10);
    if (!recording_is_ready(opening, pause) && !last) return {};
    Reading reading{.carriage = carriage, .is_recording = true};
    if (!job.profile.clock.start) {
        job.profile.clock.start = clock_time_of(first_.value_or(Ticks{}));
        reading.starts_by_arrival = !opening.contents.has_time_packet();
    }
    identify(std::move(bytes), detect::Store::Datagrams, job, reading);
    return reading;
}

std::optional<NetworkProbe::Reading> NetworkProbe::best_reading(const Carriages& carriages, Ticks pause, bool last) {
    const std::vector<Carriage> candidates = carriages.candidates(last ? std::nullopt : std::optional(attempts_++));
    if (candidates.empty())
        refuse_key(
            fmt::format("{}: network.stream is {}, but its streams are {}; choose one of those, or set network.format",
                        name_, stream_name(job_->profile.network.stream.value_or(0)), carriages.ids()),
            *job_, last);
    std::optional<Reading> best;
    std::vector<Carriage> as_good;
    for (const Carriage& carriage : candidates) {
        std::optional<Reading> reading = read(carriage, pause, last);
        if (!reading || (best && reading->merit() < best->merit())) continue;
        if (!best || reading->merit() > best->merit()) {
            best = std::move(reading);
            as_good.clear();
        } else if (!carriage.has_same_stream(best->carriage)) {
            as_good.push_back(carriage);
        } else if (best->job.profile.dump.has_records() && !reading->job.profile.dump.has_records()) {
            // A header is better taken off each datagram than found again in the stream.
            best = std::move(reading);
        }
    }
    if (best && best->merit() > 0 && !as_good.empty())
        best->carriage.findings.doubts.push_back(
            Diagnostic::warning("stream-ambiguous", doubt_of_choice(best->carriage, as_good)));
    return best;
}

void NetworkProbe::attempt(Ticks pause, bool last) {
    if (pause == Ticks{} && starts_.size() < datagrams_for_format) return;
    transport::Settings settings = job_->profile.network;
    if (!settings.format) settings.format = format();
    check_payload_offset(name_, settings, *job_, last);
    std::vector<Bytes> datagrams;
    for_each_arrival(latest(last ? most_held : packet_look),
                     [&](const Arrival& /*arrival*/, Bytes payload) { datagrams.push_back(payload); });
    const Carriages carriages(datagrams, settings, *job_);
    std::optional<Reading> reading = best_reading(carriages, pause, last);
    if (!reading) return;

    const Job& job = reading->job;
    const detect::Findings& findings = job.findings;
    const auto some_payloads = [&] {
        return payloads(reading->carriage.settings, first_look * reading->carriage.one_part_in);
    };
    const bool sure = is_sure(findings, reading->is_recording, pause) && !may_be_within_packet(*reading, pause);
    const bool is_wanted = reading->is_wanted();
    if (!last && reading->needs_frames() && !(findings.locked && sure && is_wanted)) {
        idle_ = findings.locked && is_wanted;
        refusal_ = idle_ ? "" : fmt::format("{}: {}", name_, why_refused(job, some_payloads()));
        return;
    }
    if (reading->needs_frames() && !reading->is_recording) {
        check_seams(*reading);
        if (last) refuse_streams_without_pcm(name_, carriages, job);
        if (last) refuse_other_datagrams(name_, some_payloads(), job);
        note_chapter7(some_payloads(), reading->job);
    }
    accept(std::move(*reading), carriages);
}

void NetworkProbe::check_seams(const Reading& reading) const {
    std::vector<std::uint8_t> bytes;
    std::vector<std::size_t> joins;
    Unwrapper unwrapper(reading.carriage.settings, [&](Bytes payload) {
        joins.push_back(bytes.size());
        bytes.insert(bytes.end(), payload.begin(), payload.end());
    });
    unwrapper.push(latest(packet_look * reading.carriage.one_part_in));
    unwrapper.finish();
    refuse_seams(name_, bytes, joins, reading.job);
}

void NetworkProbe::accept(Reading reading, const Carriages& carriages) {
    Job& job = reading.job;
    detect::Findings& findings = job.findings;
    detect::Findings& carried = reading.carriage.findings;
    // Where no stream has frames, nothing speaks for the one that was tried.
    if (reading.merit() == 0)
        std::erase_if(carried.facts, [](const detect::Fact& fact) { return fact.key == "network.stream"; });
    const transport::Format format = reading.carriage.settings.format.value_or(transport::Format::Raw);
    if (!job_->profile.network.format) {
        const bool is_sure = reading.is_recording || findings.locked || transport::is_acquisition(format);
        findings.facts.push_back(
            {"network.format", std::string(transport::name(format)), is_sure, "by the datagrams' content"});
    }
    std::ranges::copy(carried.facts, std::back_inserter(findings.facts));
    job.settled_values = carried.added_to(job.settled_values);
    std::ranges::copy(carriages.lines(), std::back_inserter(findings.channels));
    for (const auto& doubts : {carried.doubts, unused_network_keys(job_->profile.network, format)}) {
        std::ranges::copy(doubts, std::back_inserter(findings.doubts));
        std::ranges::copy(doubts, std::back_inserter(job.profile.warnings));
    }
    *job_ = std::move(job);
    found_ = std::move(reading.found);
    starts_by_arrival_ = reading.starts_by_arrival;
}

Identified NetworkProbe::result() {
    Identified found = std::move(found_).value();
    if (discarded_ > 0)
        job_->profile.warnings.push_back(Diagnostic::warning(
            "datagrams-discarded",
            fmt::format("the first {} came long before any frames with traffic, and were not decoded",
                        counted(discarded_, "datagram"))));
    if (discarded_setup_)
        job_->profile.warnings.push_back(Diagnostic::warning(
            "setup-record-discarded",
            fmt::format("a setup record was among them, for rebus holds only {} MiB of one, and {} MiB after it; "
                        "unless it came "
                        "again, give its bus names and PCM formats with -p. What was left of it may be counted as junk",
                        most_setup_held >> 20, io::Input::rereadable >> 20)));
    found.source = network_source(job_->profile, *found.source, starts_by_arrival_);
    found.backlog = std::make_shared<const std::vector<std::uint8_t>>(std::move(held_));
    return found;
}

std::optional<std::string> NetworkProbe::problem() const {
    if (!first_ || last_ - *first_ < 3s || idle_) return {};
    return refusal_.empty() ? name_ + ": no 1553 or PCM packet so far; check what the recorder is sending" : refusal_;
}

}  // namespace rebus::station
