#include "station/io/capture_reader.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <string_view>
#include <utility>

#include <fmt/format.h>
#include <pcap/pcap.h>

#include "base/error.h"
#include "base/time.h"

namespace rebus::io {
namespace {

constexpr std::size_t signature_size = 12;  // Enough to tell pcap and pcapng.

// Nothing for a link type that we do not read.
std::optional<Dissector::Link> link_of(int type) {
    using Link = Dissector::Link;
    constexpr int raw_in_a_file = 101;  // libpcap's own number for it differs from system to system.
    switch (type) {
        case DLT_EN10MB: return Link{.type_at = 12, .size = 14};
        case DLT_LINUX_SLL: return Link{.type_at = 14, .size = 16};
        case DLT_LINUX_SLL2: return Link{.type_at = 0, .size = 20};
        case DLT_NULL:
        case DLT_LOOP: return Link{.type_at = std::nullopt, .size = 4};
        case DLT_RAW:
        case raw_in_a_file:
        case DLT_IPV4:
        case DLT_IPV6: return Link{.type_at = std::nullopt, .size = 0};
        default: return {};
    }
}

[[noreturn]] void refuse_link(const std::string& name, int type) {
    throw Failure(fmt::format("{}: its link type is {}; capture Ethernet, or the interface `any`", name,
                              pcap_datalink_val_to_description_or_dlt(type)));
}

[[noreturn]] void refuse_capture(const std::string& name, std::string_view problem) {
    throw Failure(fmt::format("{}: cannot read this capture: {}; check that it was copied whole", name, problem));
}

}  // namespace

Flow Flow::of(const Arrival& arrival) {
    const bool tcp = arrival.kind == Arrival::Kind::Tcp;
    return {tcp, tcp ? arrival.from : arrival.to};
}

bool looks_like_capture(Bytes start) {
    constexpr std::uint32_t microsecond_pcap = 0xA1B2C3D4;
    constexpr std::uint32_t nanosecond_pcap = 0xA1B23C4D;
    if (start.size() < signature_size) return false;
    const auto opens_with = [&](std::uint32_t magic) {
        return load_little<std::uint32_t>(start.data()) == magic || load_big<4>(start.data()) == magic;
    };
    return opens_with(microsecond_pcap) || opens_with(nanosecond_pcap) || looks_like_pcapng(start);
}

CaptureReader::CaptureReader(Input& input) : input_(&input) { open(); }

CaptureReader::~CaptureReader() = default;

void CaptureReader::open() {
    file_.reset();
    pcap_ = nullptr;
    dissector_ = {};
    const bool is_pcapng = looks_like_pcapng(input_->start(signature_size));
    supplied_ = next_ = 0;
    unsupplied_ = {};
    const cookie_io_functions_t calls{
        .read = [](void* self, char* into,
                   std::size_t size) { return static_cast<CaptureReader*>(self)->supply(into, size); },
        .seek =
            [](void* cookie, off64_t* offset, int whence) {
                auto& self = *static_cast<CaptureReader*>(cookie);
                const auto wanted = static_cast<std::uint64_t>(*offset) + (whence == SEEK_CUR ? self.supplied_ : 0);
                if (wanted != self.supplied_) self.unsupplied_ = {};
                self.supplied_ = wanted;
                *offset = static_cast<off64_t>(wanted);
                return 0;
            }};
    FILE* file = ::fopencookie(this, "r", calls);
    if (file == nullptr) throw std::bad_alloc();
    if (is_pcapng) {
        file_.reset(file, [](std::FILE* open) { std::fclose(open); });
        return;
    }
    std::array<char, PCAP_ERRBUF_SIZE> problem{};
    pcap_ = pcap_fopen_offline_with_tstamp_precision(file, PCAP_TSTAMP_PRECISION_NANO, problem.data());
    if (pcap_ == nullptr) {
        std::fclose(file);  // libpcap owns it only if it succeeds.
        if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
        refuse_capture(name(), problem.data());
    }
    file_.reset(file, [owner = pcap_](std::FILE* /*open*/) { pcap_close(owner); });
    if (!link_of(pcap_datalink(pcap_))) refuse_link(name(), pcap_datalink(pcap_));
}

std::ptrdiff_t CaptureReader::supply(char* into, std::size_t size) {
    try {
        if (unsupplied_.empty()) unsupplied_ = input_->read(supplied_);
    } catch (...) {
        failure_ = std::current_exception();
        return -1;
    }
    size = std::min(size, unsupplied_.size());
    std::copy_n(unsupplied_.begin(), size, into);
    unsupplied_ = unsupplied_.subspan(size);
    supplied_ += size;
    return static_cast<std::ptrdiff_t>(size);
}

std::uint64_t CaptureReader::reach() const {
    if (size()) return origin_ + Input::rereadable;
    // A block that starts there, and what libpcap reads ahead, must end within what a pipe keeps.
    constexpr std::uint64_t of_a_pipe = Input::rereadable / 2;
    return origin_ < of_a_pipe ? of_a_pipe : 0;
}

void CaptureReader::keep_only(const Flow& flow) {
    flow_ = flow;
    start_at(origin_);
}

void CaptureReader::start_at(std::uint64_t offset) {
    origin_ = offset;
    furthest_ = 0;
    read_to_its_end_ = read_to_its_end_ && offset == next_;
    tcp_next_bytes_.clear();
}

void CaptureReader::seek(std::uint64_t offset) {
    ended_ = false;
    if (offset == 0) {
        open();
        return;
    }
    ::fseeko(file_.get(), static_cast<off_t>(offset), SEEK_SET);
    next_ = offset;
    dissector_ = {};
}

Bytes CaptureReader::read(std::uint64_t offset) {
    if (offset == 0) offset = origin_;
    if (offset != next_) seek(offset);
    const bool is_new_part_of_file = flow_ && size() && offset >= furthest_;
    if (!is_new_part_of_file) {
        if (tcp_next_bytes_.contains(offset)) dissector_.tcp().resume_at(tcp_next_bytes_[offset]);
        read_block(offset);
        return block_;
    }
    if (furthest_ > 0 && offset == furthest_) {
        dissector_ = at_furthest_;
    } else {
        at_furthest_ = dissector_;
    }
    read_block(offset);
    if (flow_->tcp && dissector_.tcp().out_of_order() > at_furthest_.tcp().out_of_order())
        tcp_next_bytes_[offset] = at_furthest_.tcp().next_bytes_of(flow_->place);
    furthest_ = next_;
    at_furthest_ = dissector_;
    return block_;
}

void CaptureReader::read_block(std::uint64_t offset) {
    block_.clear();
    // A pipe's packets are handed on as they come. A block ends between datagrams, so that a run can start there.
    const std::size_t enough = size() ? Input::block_size : 1;
    const std::uint64_t limit = offset + 8 * Input::block_size;
    if (flow_) dissector_.tcp().wait_only_for(flow_->place);
    const auto is_unfinished = [&] {
        if (size() && dissector_.tcp().is_waiting()) return next_ < limit + TcpOrder::most_held_bytes;
        return next_ < limit && (block_.size() < enough || (size() && dissector_.awaits_fragments()));
    };
    do {
        ended_ = ended_ || !read_packet();
        next_ = static_cast<std::uint64_t>(::ftello(file_.get()));
    } while (!ended_ && is_unfinished());
    if (ended_ && !input_->stopped()) read_to_its_end_ = true;
    // What a stop keeps us from reading may fill the gap.
    if ((ended_ || size()) && !input_->stopped()) {
        dissector_.tcp().give_up(found_);
        keep_found();
    }
    // An empty block would be the end.
    if (block_.empty() && !ended_) append_arrival({.kind = Arrival::Kind::Loss}, {}, block_);
}

std::optional<CapturedFrame> CaptureReader::next_frame(std::string& problem) {
    if (pcap_ == nullptr) {
        const auto frame = pcapng_.next(file_.get());
        problem = pcapng_.problem();
        return frame;
    }
    pcap_pkthdr* header = nullptr;
    const std::uint8_t* bytes = nullptr;
    const int result = pcap_next_ex(pcap_, &header, &bytes);
    if (result == PCAP_ERROR) problem = pcap_geterr(pcap_);
    if (result != 1) return {};
    // The cast makes any stamp fit the time type. The file was opened so that tv_usec holds nanoseconds.
    constexpr std::uint32_t nanoseconds_a_tick = 100;
    const Ticks time = std::chrono::seconds(static_cast<std::uint32_t>(header->ts.tv_sec)) +
                       Ticks(static_cast<std::uint32_t>(header->ts.tv_usec) / nanoseconds_a_tick);
    return CapturedFrame{{bytes, header->caplen}, time, pcap_datalink(pcap_)};
}

bool CaptureReader::read_packet() {
    std::string problem;
    const auto frame = next_frame(problem);
    if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
    if (!frame) {
        // A stop ends the input anywhere, most likely within a packet.
        if (input_->stopped()) return false;
        if (!has_readable_link_ && !unread_links_.empty()) refuse_link(name(), unread_links_.begin()->first);
        if (!problem.empty() && pcap_ == nullptr && next_ == 0) refuse_capture(name(), problem);
        if (!problem.empty()) damage_ = fmt::format("at byte {}: {}", next_, problem);
        return false;
    }
    if (const auto link = link_of(frame->link_type)) {
        has_readable_link_ = true;
        dissector_.take(frame->bytes, *link, frame->time, found_);
        keep_found();
    } else if (next_ >= links_counted_until_) {
        links_counted_until_ = next_ + 1;
        ++unread_links_[frame->link_type];
    }
    return true;
}

std::map<std::string, std::uint64_t> CaptureReader::unread_links() const {
    std::map<std::string, std::uint64_t> named;
    for (const auto& [type, count] : unread_links_) named[pcap_datalink_val_to_description_or_dlt(type)] += count;
    return named;
}

void CaptureReader::keep_found() {
    const bool is_new = flow_ && next_ >= counted_until_;
    if (is_new) counted_until_ = next_ + 1;
    for_each_arrival(found_, [&](const Arrival& arrival, Bytes payload) {
        if (!flow_ || *flow_ == Flow::of(arrival)) {
            append_arrival(arrival, payload, block_);
        } else if (is_new) {
            ++others_;
        }
    });
    found_.clear();
}

}  // namespace rebus::io
