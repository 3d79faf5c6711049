#include "harness.h"
#include "station/decode/bits_source.h"
#include "station/decode/network_source.h"
#include "station/decode/recorded_bus_source.h"
#include "station/input/encapsulation.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/io/capture_reader.h"
#include "station/io/input.h"
#include "station/output/output_spec.h"
#include "telemetry/transport/chapter7.h"
#include "telemetry/transport/recognition.h"

namespace rebus::fuzz {
namespace {

std::vector<std::uint8_t> arrivals_in_capture(const std::vector<std::uint8_t>& file) {
    io::Input input("fuzz", file);
    io::CaptureReader capture(input);
    std::vector<std::uint8_t> arrivals;
    io::for_each_block(capture, file.size(), [&](Bytes block, std::uint64_t /*offset*/) {
        arrivals.insert(arrivals.end(), block.begin(), block.end());
        return true;
    });
    return arrivals;
}

}  // namespace

// A capture file, or else datagrams that are each a pause, a sender, a length and that many bytes.
void run(FuzzedDataProvider& data) {
    input::ResolvedProfile profile = input::resolve_stated(spec_with({"pcm.words=8"}));
    const auto format = data.ConsumeIntegralInRange<std::size_t>(0, transport::format_names.size());
    const std::vector<std::uint8_t> bytes = data.ConsumeRemainingBytes<std::uint8_t>();
    std::vector<std::uint8_t> arrivals;
    if (io::looks_like_capture(bytes)) arrivals = arrivals_in_capture(bytes);
    Ticks time{};
    for (Bytes rest = arrivals.empty() ? Bytes(bytes) : Bytes{}; rest.size() >= 3 && rest.size() >= 3U + rest[2];
         rest = rest.subspan(3U + rest[2])) {
        time += rest[0] < 250 ? rest[0] * 1ms : (rest[0] - 252) * 400 * day;
        append_arrival({.time = std::chrono::abs(time), .from = {.port = static_cast<std::uint16_t>(rest[1] / 100)}},
                       rest.subspan(3, rest[2]), arrivals);
    }
    std::vector<Bytes> datagrams;
    for_each_arrival(arrivals, [&](const Arrival& /*arrival*/, Bytes payload) { datagrams.push_back(payload); });
    const transport::Format chosen = format < transport::format_names.size() ? static_cast<transport::Format>(format)
                                                                             : transport::format_of(datagrams, {});
    profile.network.format = chosen;
    profile.network =
        input::DatagramStreams(datagrams, profile.network, {.partial = profile}).candidates({}).front().settings;
    std::ignore = transport::looks_like_chapter7(bytes);
    const auto inner = is_chapter10(chosen)
                           ? decode::recorded_bus_source({std::make_shared<chapter10::Contents>(Ticks{})}, profile)
                           : decode::bits_source(profile);
    play(*decode::network_source(profile, *inner), profile, arrivals);
}

}  // namespace rebus::fuzz
