#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "station/io/destination.h"
#include "station/io/ip_packets.h"
#include "station/io/output_file.h"

struct pcap;
struct pcap_dumper;

namespace rebus::io {

// Writes arrivals as a pcap file, with their times to the microsecond. Throws Failure.
class CaptureWriter {
public:
    // `stop` is as for any output file.
    explicit CaptureWriter(const Destination& destination, const std::atomic<bool>* stop = nullptr);
    CaptureWriter(const CaptureWriter&) = delete;
    CaptureWriter& operator=(const CaptureWriter&) = delete;
    ~CaptureWriter();

    void write(Bytes arrivals);
    // Hands all to the system.
    void flush();
    // And waits until it is on the disk.
    void sync();

    [[nodiscard]] const OutputFile& file() const { return file_; }

private:
    void pass_on();

    OutputFile file_;
    std::vector<std::uint8_t> dumped_;  // libpcap writes here, since a Failure may not pass through it.
    std::unique_ptr<pcap, void (*)(pcap*)> pcap_;
    std::unique_ptr<pcap_dumper, void (*)(pcap_dumper*)> dumper_;
    FrameBuilder frames_;
};

}  // namespace rebus::io
