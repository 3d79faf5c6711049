#include "io/capture_writer.h"

#include <fmt/format.h>
#include <pcap/pcap.h>
#include <unistd.h>

#include "base/error.h"
#include "io/file.h"

namespace rebus::io {
namespace {

constexpr int longest_frame = 262'144;

}  // namespace

CaptureWriter::CaptureWriter(std::string path)
    : path_(std::move(path)),
      pcap_(pcap_open_dead(DLT_EN10MB, longest_frame), pcap_close),
      dumper_(pcap_ ? pcap_dump_open(pcap_.get(), path_.c_str()) : nullptr, pcap_dump_close) {
    if (!dumper_) fail();
    flush();
}

void CaptureWriter::write(Bytes arrivals) {
    for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
        const Bytes frame = frames_.build(arrival, payload);
        if (frame.empty()) return;
        const auto size = static_cast<bpf_u_int32>(frame.size());
        const pcap_pkthdr header{{arrival.time / 1s, arrival.time % 1s / 1us}, size, size};
        pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, frame.data());
        // pcap_dump reports nothing itself.
        if (std::ferror(pcap_dump_file(dumper_.get())) != 0) fail();
    });
}

void CaptureWriter::flush() {
    if (pcap_dump_flush(dumper_.get()) != 0) fail();
}

void CaptureWriter::sync() {
    flush();
    if (::fdatasync(::fileno(pcap_dump_file(dumper_.get()))) != 0 && errno != EINVAL) fail();
}

void CaptureWriter::fail() const {
    throw Failure(
        fmt::format("{}: cannot write the capture: {}; make room, or choose another disk", path_, last_error()));
}

}  // namespace rebus::io
