#include "station/report/network_warnings.h"

#include <optional>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "telemetry/chapter10/timeline.h"
#include "telemetry/transport/counts.h"

namespace rebus::report {

namespace {

std::optional<std::string> why_times_are_arrivals(const decode::LinkStatus& link) {
    const auto& pcm = link.recorded_pcm;
    const auto& buses = link.recorded_buses;
    std::optional<chapter10::TimeCounts> time;
    if (pcm && pcm->pcm_packets > 0) time = pcm->time;
    if (buses && buses->bus_packets > 0) time = buses->time;
    if (!time) return {};

    const std::string arrival = fmt::format("times {}count from the first datagram's arrival, not the recorder's clock",
                                            pcm ? "that the PCM does not give " : "");
    if (time->packets == 0) {
        return fmt::format("the recording has no time packet{}; {}",
                           time->invalid_packets + time->bad_packets > 0 ? " that can be used" : "",
                           time->secondary_headers > 0 ? "times come from its secondary headers"
                                                       : arrival + "; --start-time gives another start");
    }
    if (time->secondary_headers > 0) return {};
    return "the first time packet that can be used came late; until then, " + arrival;
}

}  // namespace

Diagnostics problems_of_joining(const std::string& input_name, const decode::LinkStatus& link) {
    if (!link.network) return {};
    if (link.network->has_packet_header && !link.packets) {
        return {Diagnostic::failure(
            "joined-within-packet",
            input_name +
                ": it holds Chapter 10 packets, but was joined within one and read as raw bits, so some messages may "
                "be wrong; decode its capture as a file")};
    }
    const auto why = link.network->starts_by_arrival ? why_times_are_arrivals(link) : std::nullopt;
    if (why) return {Diagnostic::warning("times-by-arrival", *why)};
    return {};
}

void warn_of_network(const RunCounts& run, Warnings& warn) {
    if (const auto& listener = run.input.listener) {
        warn.when(listener->datagrams == 0, "nothing-came",
                  "nothing came{}; check the sender, the address and the firewall",
                  listener->problem.empty() ? "" : " (" + listener->problem + ")");
    }
    if (const auto& file = run.input.capture_file) {
        warn.when(!file->damage.empty(), "capture-damaged", "the capture is cut short or damaged {}", file->damage);
        warn.count(file->incomplete_datagrams, "datagram", "fragments-missing", "{} in the capture lacked fragments");
        warn.count(file->other_datagrams, "datagram", "other-flows",
                   "{} of other flows left out; `rebus inspect` lists them");
    }
    if (!run.link.network) return;
    const transport::Counts& counts = *run.link.network;
    warn.count(counts.lost, "datagram", "datagrams-lost", "{} lost on the network: the stream is broken there");
    warn.count(counts.too_late, "datagram", "datagrams-too-late",
               "{} came too late to be put back in order; raise network.reorder_ms");
    warn.count(counts.dropped, "datagram", "datagrams-dropped", "{} {}",
               run.input.capture_file ? "missing from the capture, or cut short in it: the stream is broken there"
                                      : "dropped by this machine; raise net.core.rmem_max, or give it less to do");
    warn.count(counts.junk, "datagram", "datagrams-junk", "{} ignored, for not being of the stream's format");
    warn.count(counts.foreign, "datagram", "second-sender",
               "{} from a second sender ignored; give each stream a port of its own");
    warn.count(counts.other_streams, "datagram", "other-streams",
               "{} of other streams left out; `rebus inspect` lists them, and network.stream chooses");
    warn.count(counts.source_failures, "datagram", "sender-failed",
               "{} said that the sender had no signal, or a fault: the stream is broken there");
    warn.count(counts.source_losses, "datagram", "sender-lost-data",
               "{} said that the sender had lost data: the stream is broken there");
    warn.count(counts.incomplete_packets, "Chapter 10 packet", "packets-incomplete",
               "{} lacked a segment, and could not be read");
    warn.count(counts.overlong_packets, "setup record", "setup-record-too-long",
               "{} left out, for being too long to join from segments; give its bus names and PCM formats with -p");
}

}  // namespace rebus::report
