#pragma once

#include <cstdint>
#include <exception>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/datagram.h"
#include "station/io/input.h"
#include "station/io/ip_packets.h"
#include "station/io/pcapng.h"
#include "station/io/tcp_order.h"

struct pcap;

namespace rebus::io {

// The datagrams to one UDP address and port, or the bytes from one TCP server.
struct Flow {
    bool tcp = false;
    Endpoint place;

    [[nodiscard]] static Flow of(const Arrival& arrival);
    [[nodiscard]] std::string text() const { return (tcp ? "tcp://" : "udp://") + place.text(); }

    friend auto operator<=>(const Flow&, const Flow&) = default;
};

// Reads a pcap or pcapng file, and gives its UDP datagrams and TCP bytes as blocks of arrivals. Offsets are the file's.
// Throws Failure.
class CaptureReader final : public Reader {
public:
    explicit CaptureReader(Input& input);
    ~CaptureReader() override;

    Bytes read(std::uint64_t offset) override;
    [[nodiscard]] std::uint64_t after(std::uint64_t /*offset*/, Bytes /*block*/) const override { return next_; }
    [[nodiscard]] const std::string& name() const override { return input_->name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return input_->size(); }
    [[nodiscard]] std::uint64_t reach() const override;

    void keep_only(const Flow& flow);
    // From now on, reading at offset 0 reads from this offset.
    void start_at(std::uint64_t offset);

    // Why the file could not be read to its end; otherwise empty.
    [[nodiscard]] const std::string& damage() const { return damage_; }
    [[nodiscard]] std::uint64_t incomplete_datagrams() const {
        const Dissector& furthest = furthest_ > 0 ? at_furthest_ : dissector_;
        return read_to_its_end_ ? furthest.incomplete() : furthest.given_up();
    }

    // How many datagrams were of other flows than the one kept.
    [[nodiscard]] std::uint64_t other_datagrams() const { return others_; }
    // How many packets were left out for each link type that we do not read, by its name.
    [[nodiscard]] std::map<std::string, std::uint64_t> unread_links() const;

private:
    void open();
    void seek(std::uint64_t offset);
    void read_block(std::uint64_t offset);
    bool read_packet();
    [[nodiscard]] std::optional<CapturedFrame> next_frame(std::string& problem);
    // Moves what the dissector found of the chosen flow into the block.
    void keep_found();
    // The read function of `file_`: it gives libpcap the input's bytes.
    std::ptrdiff_t supply(char* into, std::size_t size);

    Input* input_;
    std::shared_ptr<std::FILE> file_;
    pcap* pcap_ = nullptr;  // It lasts as long as the file. None for pcapng.
    Pcapng pcapng_;
    Dissector dissector_;
    // How far the file has been read, and the dissector's state there. With these and `tcp_next_bytes_`, a block is the
    // same whatever was read before it.
    std::uint64_t furthest_ = 0;
    Dissector at_furthest_;
    // By a block's offset, but only for blocks whose segments are not in plain sequence.
    std::map<std::uint64_t, TcpOrder::NextBytes> tcp_next_bytes_;
    std::optional<Flow> flow_;
    std::uint64_t origin_ = 0;
    std::uint64_t next_ = 0;
    bool ended_ = false;
    bool read_to_its_end_ = false;  // Since the last `start_at`, and not for a stop.
    std::uint64_t supplied_ = 0;    // To libpcap, which reads ahead.
    Bytes unsupplied_;
    std::exception_ptr failure_;  // Held here, since an exception must not pass through libpcap.
    std::string damage_;
    std::uint64_t others_ = 0;
    // This and `links_counted_until_` keep packets that are read again from being counted again.
    std::uint64_t counted_until_ = 0;
    bool has_readable_link_ = false;
    std::map<int, std::uint64_t> unread_links_;
    std::uint64_t links_counted_until_ = 0;
    std::vector<std::uint8_t> found_;
    std::vector<std::uint8_t> block_;
};

[[nodiscard]] bool looks_like_capture(Bytes start);

}  // namespace rebus::io
