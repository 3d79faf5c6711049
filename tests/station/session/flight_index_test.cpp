#include <atomic>

#include <nlohmann/json.hpp>

#include "station/input/profile_spec.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/session/flight_index.h"
#include "support/support.h"
#include "telemetry/chapter10/packet.h"

namespace rebus::test::flight_index_test {
namespace {

class ConsoleAndCommandLine : public testing::Test, protected Scratch {
protected:
    void SetUp() override { must("rebus encode --duration 0.5 --set pcm.bit_rate=2e6 -o in.bin -o sent.jsonl"); }

    // Returns the warnings, having checked that both give the same ones, and the same failures.
    Strings agreed_warnings(const std::string& name, const Strings& keys = {}) {
        std::string command = "rebus decode " + path(name) + " -o null: --report -";
        std::vector<profile::Value> values;
        for (const std::string& key : keys) {
            command += " --set " + key;
            values.push_back(profile::read_override(key));
        }
        const auto report = nlohmann::json::parse(run(command).out);

        const std::atomic<bool> never = false;
        session::FlightIndex index({.names = {path(name)}, .profile = input::ProfileSpec::of(values)}, never);
        const Diagnostics told = index.build();
        EXPECT_EQ(texts_of(told, Severity::Warning), report["warnings"].get<Strings>());
        EXPECT_EQ(texts_of(told, Severity::Failure), report["failures"].get<Strings>());
        return texts_of(told, Severity::Warning);
    }
};

TEST_F(ConsoleAndCommandLine, BothWarnOfMessagesThatBreakTheProtocol) {
    const Strings swapped_labels{"bus.encoding=chapter8", "labels.data_a=14", "labels.status_a=13"};
    EXPECT_THAT(agreed_warnings("in.bin", swapped_labels), testing::Contains(HasSubstr("break the protocol")));
}

TEST_F(ConsoleAndCommandLine, BothOwnUpToTimesThatAreTheArrivals) {
    must("rebus decode in.bin -o in.c10");
    // Only the 1553 packets, each in a datagram.
    const std::string recording = read("in.c10");
    std::vector<std::uint8_t> arrivals;
    Ticks time = 20'000 * day;
    for (Bytes rest = bytes_of(recording); !rest.empty(); time += 1ms) {
        const auto header = chapter10::Header::parse(rest.data());
        ASSERT_TRUE(header);
        if (header->type == chapter10::DataType::Mil1553)
            append_arrival({.time = time, .kind = Arrival::Kind::Udp}, rest.first(header->packet_size), arrivals);
        rest = rest.subspan(header->packet_size);
    }
    io::CaptureWriter(io::FilePath{path("in.pcap")}).write(arrivals);
    EXPECT_THAT(agreed_warnings("in.pcap"), testing::Contains(HasSubstr("first datagram's arrival")));
}

}  // namespace
}  // namespace rebus::test::flight_index_test
