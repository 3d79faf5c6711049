#pragma once

#include <memory>
#include <string>

#include "io/ip_packets.h"

struct pcap;
struct pcap_dumper;

namespace rebus::io {

// Writes arrivals as a pcap file, with their times to the microsecond. Throws Failure.
class CaptureWriter {
public:
    explicit CaptureWriter(std::string path);

    void write(Bytes arrivals);
    // Hands all to the system.
    void flush();
    // And waits until it is on the disk.
    void sync();

private:
    [[noreturn]] void fail() const;

    std::string path_;
    std::unique_ptr<pcap, void (*)(pcap*)> pcap_;
    std::unique_ptr<pcap_dumper, void (*)(pcap_dumper*)> dumper_;
    FrameBuilder frames_;
};

}  // namespace rebus::io
