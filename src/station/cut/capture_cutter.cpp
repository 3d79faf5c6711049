#include "station/cut/capture_cutter.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <string_view>

#include <fmt/format.h>
#include <pcap/pcap.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "station/io/file.h"
#include "station/io/pcapng.h"

namespace rebus::cut {
namespace {

// Takes a packet's bytes in the file, and its time. Returns whether to go on.
using VisitRecord = std::function<bool(Extent, Ticks)>;

[[noreturn]] void fail_to_reopen(const io::Input& file, std::string_view cause) {
    throw Failure(fmt::format("{}: cannot open it again: {}; check that it is still there", file.name(), cause));
}

std::uint64_t offset_in(std::FILE* stream) { return static_cast<std::uint64_t>(::ftello(stream)); }

void for_each_pcap_record(io::Input& file, const VisitRecord& visit) {
    std::array<char, PCAP_ERRBUF_SIZE> problem{};
    const std::unique_ptr<pcap_t, void (*)(pcap_t*)> capture(
        pcap_open_offline_with_tstamp_precision(file.name().c_str(), PCAP_TSTAMP_PRECISION_NANO, problem.data()),
        pcap_close);
    if (!capture) fail_to_reopen(file, problem.data());
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* bytes = nullptr;
    Extent record{.end = offset_in(pcap_file(capture.get()))};
    while (pcap_next_ex(capture.get(), &header, &bytes) == 1) {
        record = {record.end, offset_in(pcap_file(capture.get()))};
        const std::chrono::seconds seconds(static_cast<std::uint32_t>(header->ts.tv_sec));
        const std::chrono::nanoseconds fraction(static_cast<std::uint32_t>(header->ts.tv_usec));
        if (!visit(record, seconds + std::chrono::floor<Ticks>(fraction))) return;
    }
}

void for_each_pcapng_record(io::Input& file, const VisitRecord& visit) {
    const std::unique_ptr<std::FILE, int (*)(std::FILE*)> stream(std::fopen(file.name().c_str(), "rbe"), std::fclose);
    if (!stream) fail_to_reopen(file, io::last_error());
    io::Pcapng blocks;
    std::uint64_t previous_end = 0;
    while (const auto frame = blocks.next(stream.get())) {
        const std::uint64_t end = offset_in(stream.get());
        // Blocks of other types may have come first. A block ends with its length, in the section's byte order; read
        // the other way, that is too short for the packet or too long for what was read.
        std::array<std::uint8_t, 4> length{};
        file.fill(end - length.size(), length);
        std::uint64_t size = load_little<std::uint32_t>(length.data());
        if (size <= frame->bytes.size() || size > end - previous_end) size = load_big<4>(length.data());
        if (file.stopped() || !visit({end - size, end}, frame->time)) return;
        previous_end = end;
    }
}

class CaptureCutter final : public Cutter {
public:
    explicit CaptureCutter(io::Input& file) : file_(&file) {}

    [[nodiscard]] Margins margins() const override {
        constexpr auto moment = static_cast<std::uint64_t>(Ticks(50ms).count());
        return {.lead = moment, .step = moment};
    }

    Written write(Extent extent, ByteSink& out) override {
        constexpr std::size_t signature_size = 12;
        std::uint64_t packets = 0;
        std::uint64_t passed = 0;
        std::uint64_t latest = 0;
        const VisitRecord take = [&](Extent record, Ticks time) {
            latest = std::max(latest, static_cast<std::uint64_t>(time.count()));
            if (latest >= extent.end || file_->stopped()) return false;
            const bool is_kept = latest >= extent.begin;
            // What lies between packets describes the file and its interfaces.
            copy_bytes(*file_, {passed, is_kept ? record.end : record.begin}, out);
            passed = record.end;
            if (is_kept) ++packets;
            return true;
        };
        if (io::looks_like_pcapng(file_->start(signature_size))) {
            for_each_pcapng_record(*file_, take);
        } else {
            for_each_pcap_record(*file_, take);
        }
        return {counted(packets, "captured packet")};
    }

private:
    io::Input* file_;
};

}  // namespace

std::unique_ptr<Cutter> capture_cutter(io::Input& file) { return std::make_unique<CaptureCutter>(file); }

}  // namespace rebus::cut
