#include "station/io/capture_writer.h"

#include <exception>
#include <utility>

#include <fmt/format.h>
#include <pcap/pcap.h>

#include "base/datagram.h"
#include "base/error.h"
#include "base/time.h"

namespace rebus::io {
namespace {

constexpr int longest_frame = 262'144;

ssize_t append_dumped(void* cookie, const char* bytes, std::size_t size) {
    auto& dumped = *static_cast<std::vector<std::uint8_t>*>(cookie);
    try {
        dumped.insert(dumped.end(), bytes, bytes + size);
    } catch (const std::bad_alloc&) {
        return 0;
    }
    return static_cast<ssize_t>(size);
}

}  // namespace

CaptureWriter::CaptureWriter(const Destination& destination, const std::atomic<bool>* stop)
    : file_(destination, stop),
      pcap_(pcap_open_dead(DLT_EN10MB, longest_frame), pcap_close),
      dumper_(nullptr, pcap_dump_close) {
    FILE* stream = pcap_ ? ::fopencookie(&dumped_, "w", {.write = append_dumped}) : nullptr;
    if (stream != nullptr) dumper_.reset(pcap_dump_fopen(pcap_.get(), stream));
    if (!dumper_) throw std::bad_alloc();
    file_.commit();
    flush();
}

CaptureWriter::~CaptureWriter() {
    try {
        flush();
    } catch (const std::exception&) {
        // Whoever needs to know has flushed already, and been told.
        return;
    }
}

void CaptureWriter::write(Bytes arrivals) {
    for_each_arrival(arrivals, [&](const Arrival& arrival, Bytes payload) {
        const Bytes frame = frames_.build(arrival, payload);
        if (frame.empty()) return;
        const auto size = static_cast<bpf_u_int32>(frame.size());
        const pcap_pkthdr header{{arrival.time / 1s, arrival.time % 1s / 1us}, size, size};
        pcap_dump(reinterpret_cast<u_char*>(dumper_.get()), &header, frame.data());
    });
    pass_on();
}

void CaptureWriter::flush() {
    pass_on();
    file_.flush();
    if (file_.reader_left())
        throw Failure(
            fmt::format("{}: its reader has left, so the capture ends there; capture to a file", file_.name()));
}

void CaptureWriter::sync() {
    flush();
    file_.sync();
}

void CaptureWriter::pass_on() {
    // pcap_dump reports nothing itself, and can fail here only for want of memory.
    if (pcap_dump_flush(dumper_.get()) != 0 || std::ferror(pcap_dump_file(dumper_.get())) != 0) throw std::bad_alloc();
    file_.write(std::exchange(dumped_, {}));
}

}  // namespace rebus::io
