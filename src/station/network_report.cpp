#include "station/network_report.h"

#include <string>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "station/link_status.h"
#include "telemetry/chapter10/timeline.h"
#include "telemetry/transport/counts.h"

namespace rebus::station {

using Json = nlohmann::ordered_json;

static void warn_of_arrival_times(Outcome& outcome) {
    const auto& pcm = outcome.recorded_pcm;
    const auto& buses = outcome.recorded_buses;
    if (pcm ? pcm->pcm_packets == 0 : !buses || buses->bus_packets == 0) return;
    const chapter10::TimeCounts& time = pcm ? pcm->time : buses->time;
    const std::string arrival = fmt::format("times {}count from the first datagram's arrival, not the recorder's clock",
                                            pcm ? "that the PCM does not give " : "");
    if (time.packets == 0) {
        outcome.warnings.push_back(fmt::format("the recording has no time packet{}; {}",
                                               time.invalid_packets + time.bad_packets > 0 ? " that can be used" : "",
                                               time.secondary_headers > 0
                                                   ? "times come from its secondary headers"
                                                   : arrival + "; --start-time gives another start"));
    } else if (time.secondary_headers == 0) {
        outcome.warnings.push_back("the first time packet that can be used came late; until then, " + arrival);
    }
}

void add_link(const LinkStatus& link, Outcome& outcome) {
    static_cast<LinkStatus&>(outcome) = link;
    if (link.recording) outcome.bus_names = link.recording->bus_names;
    if (link.network && link.network->has_packet_header && !link.packets)
        outcome.failures.push_back(
            outcome.input_name +
            ": it holds Chapter 10 packets, but was joined within one and read as raw bits, so some messages may "
            "be wrong; decode its capture as a file");
    if (link.network && link.network->starts_by_arrival) warn_of_arrival_times(outcome);
}

void add_network(const Outcome& outcome, Json& report) {
    if (const auto& counts = outcome.network) {
        report["network"] = {{"datagrams", counts->datagrams},
                             {"bytes", counts->bytes},
                             {"lost", counts->lost},
                             {"dropped", counts->dropped},
                             {"repeated", counts->repeated},
                             {"reordered", counts->reordered},
                             {"too_late", counts->too_late},
                             {"junk", counts->junk},
                             {"foreign", counts->foreign},
                             {"source_failures", counts->source_failures},
                             {"restarts", counts->restarts},
                             {"incomplete_packets", counts->incomplete_packets},
                             {"breaks", counts->breaks},
                             {"loss_known", counts->loss_known},
                             {"other_streams", counts->other_streams},
                             {"source_losses", counts->source_losses},
                             {"overlong_packets", counts->overlong_packets}};
    }
    if (const auto& listener = outcome.listener) {
        report["live"] = {{"datagrams", listener->datagrams},
                          {"not_captured", listener->not_captured},
                          {"not_decoded", listener->not_decoded},
                          {"output_drops", outcome.output_drops},
                          {"capture", listener->capture ? Json(*listener->capture) : Json()}};
    }
}

void warn_of_network(const Outcome& outcome, Warnings& warn) {
    if (const auto& listener = outcome.listener) {
        warn.when(listener->datagrams == 0, "nothing came{}; check the sender, the address and the firewall",
                  listener->problem.empty() ? "" : " (" + listener->problem + ")");
    }
    if (const auto& file = outcome.capture_file) {
        warn.when(!file->damage.empty(), "the capture is cut short or damaged {}", file->damage);
        warn.count(file->incomplete_datagrams, "datagram", "{} in the capture lacked fragments");
        warn.count(file->other_datagrams, "datagram", "{} of other flows left out; `rebus inspect` lists them");
    }
    if (!outcome.network) return;
    const transport::Counts& counts = *outcome.network;
    warn.count(counts.lost, "datagram", "{} lost on the network: the stream is broken there");
    warn.count(counts.too_late, "datagram", "{} came too late to be put back in order; raise network.reorder_ms");
    warn.count(counts.dropped, "datagram", "{} {}",
               outcome.capture_file ? "missing from the capture, or cut short in it: the stream is broken there"
                                    : "dropped by this machine; raise net.core.rmem_max, or give it less to do");
    warn.count(counts.junk, "datagram", "{} ignored, for not being of the stream's format");
    warn.count(counts.foreign, "datagram", "{} from a second sender ignored; give each stream a port of its own");
    warn.count(counts.other_streams, "datagram",
               "{} of other streams left out; `rebus inspect` lists them, and network.stream chooses");
    warn.count(counts.source_failures, "datagram",
               "{} said that the sender had no signal, or a fault: the stream is broken there");
    warn.count(counts.source_losses, "datagram", "{} said that the sender had lost data: the stream is broken there");
    warn.count(counts.incomplete_packets, "Chapter 10 packet", "{} lacked a segment, and could not be read");
    warn.count(counts.overlong_packets, "setup record",
               "{} left out, for being too long to join from segments; give its bus names and PCM formats with -p");
}

}  // namespace rebus::station
