#include "station/io/sockets.h"

#include <ifaddrs.h>
#include <linux/sock_diag.h>
#include <net/if.h>
#include <poll.h>

#include <set>
#include <thread>
#include <utility>

#include <fmt/format.h>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/multicast.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ip/udp.hpp>

#include "base/error.h"
#include "base/text.h"

namespace rebus::io {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using asio::ip::udp;
using boost::system::error_code;
using Steady = std::chrono::steady_clock;

constexpr std::size_t largest_datagram = 65'536;
constexpr int most_at_once = 256;  // Datagrams in one call of `receive`.

template <class AsioEndpoint>
Endpoint endpoint_of(const AsioEndpoint& place) {
    const asio::ip::address address = place.address();
    return address.is_v4() ? Endpoint::of(address.to_v4().to_bytes(), place.port())
                           : Endpoint::of(address.to_v6().to_bytes(), place.port());
}

std::vector<asio::ip::address> resolve(asio::io_context& context, const Url& url) {
    error_code error;
    std::vector<asio::ip::address> addresses;
    for (const auto& entry : udp::resolver(context).resolve(url.host, "0", udp::resolver::numeric_service, error))
        addresses.push_back(entry.endpoint().address());
    if (addresses.empty())
        throw Failure(
            fmt::format("{}: cannot find that host: {}; check the name", printable(url.text), error.message()));
    std::ranges::stable_partition(addresses, &asio::ip::address::is_v4);
    return addresses;
}

// The index of the URL's interface, which may be given by name or by address. 0 leaves the choice to the routing table.
unsigned interface_index(const Url& url, const asio::ip::address& group) {
    if (url.interface.empty()) return 0;
    if (!group.is_multicast())
        throw UsageError(fmt::format("{}: interface= is for a multicast group; leave it out", printable(url.text)));
    unsigned index = ::if_nametoindex(url.interface.c_str());
    ifaddrs* all = nullptr;
    if (index != 0 || ::getifaddrs(&all) != 0) return index;
    std::set<std::string> names;
    for (const ifaddrs* one = all; one != nullptr; one = one->ifa_next) {
        names.insert(one->ifa_name);
        if (one->ifa_addr == nullptr || one->ifa_addr->sa_family != AF_INET) continue;
        const asio::ip::address_v4 address(ntohl(reinterpret_cast<const sockaddr_in*>(one->ifa_addr)->sin_addr.s_addr));
        if (address.to_string() == url.interface) index = ::if_nametoindex(one->ifa_name);
    }
    ::freeifaddrs(all);
    if (index != 0) return index;
    throw UsageError(fmt::format("{}: no such interface; there are {}", printable(url.text), fmt::join(names, ", ")));
}

// For the options that Asio has no type for.
template <class Option>
error_code set_option(int socket, int level, int name, const Option& value) {
    const bool succeeded = ::setsockopt(socket, level, name, &value, sizeof value) == 0;
    return {succeeded ? 0 : errno, boost::system::system_category()};
}

ip_mreqn ipv4_request(const asio::ip::address& group, unsigned interface) {
    return {.imr_multiaddr = {htonl(group.to_v4().to_uint())}, .imr_ifindex = static_cast<int>(interface)};
}

bool is_ready(int socket, short event, std::chrono::milliseconds wait) {
    pollfd watched{socket, event, 0};
    return ::poll(&watched, 1, static_cast<int>(wait.count())) > 0;
}

// Binds a UDP port, joining its multicast group if it has one, and gives its datagrams and the kernel's drops.
class UdpListener final : public Listener {
public:
    explicit UdpListener(const Url& url) {
        asio::ip::address address = resolve(context_, url).front();
        const unsigned interface = interface_index(url, address);
        // Linux binds a link-local group only with its interface.
        if (address.is_v6() && interface != 0) address = asio::ip::address_v6(address.to_v6().to_bytes(), interface);
        const udp::endpoint place(address, url.port);
        error_code error;
        const auto check = [&](std::string_view remedy) {
            if (error)
                throw Failure(fmt::format("{}: cannot listen: {}; {}", printable(url.text), error.message(), remedy));
        };
        socket_.open(place.protocol(), error);
        check("this machine lacks that kind of address");
        // Several programs may share a group; two on one unicast port would each get only some of it.
        if (place.address().is_multicast()) socket_.set_option(udp::socket::reuse_address(true));
        enlarge_buffer();
        set_option(socket_.native_handle(), SOL_SOCKET, SO_RXQ_OVFL, 1);
        socket_.bind(place, error);
        check("give an address of this machine, and a port that no other program has");
        if (place.address().is_multicast()) error = join(place.address(), interface);
        check("name the interface that the group comes in on, as in ?interface=eth0");
        here_ = endpoint_of(socket_.local_endpoint());
    }

    void receive(std::chrono::milliseconds wait, const Visit& visit) override {
        if (!is_ready(socket_.native_handle(), POLLIN, wait)) {
            check_for_drops(visit);
            return;
        }
        for (int n = 0; n < most_at_once; ++n) {
            if (!receive_one(visit)) break;
        }
    }

    [[nodiscard]] std::string name() const override { return "udp://" + here_.text(); }

private:
    void enlarge_buffer() {
        constexpr int size = 32 << 20;
        // Only root may pass the system's limit; anybody else gets as much as that allows.
        if (set_option(socket_.native_handle(), SOL_SOCKET, SO_RCVBUFFORCE, size))
            socket_.set_option(udp::socket::receive_buffer_size(size));
    }

    error_code join(const asio::ip::address& group, unsigned interface) {
        error_code error;
        if (group.is_v6()) return socket_.set_option(asio::ip::multicast::join_group(group.to_v6(), interface), error);
        // Without this it would also hear the group on any interface where another program has joined it.
        set_option(socket_.native_handle(), IPPROTO_IP, IP_MULTICAST_ALL, 0);
        return set_option(socket_.native_handle(), IPPROTO_IP, IP_ADD_MEMBERSHIP, ipv4_request(group, interface));
    }

    // Asio cannot give the kernel's count of drops, which comes as a control message.
    bool receive_one(const Visit& visit) {
        udp::endpoint sender;
        iovec part{buffer_.data(), buffer_.size()};
        alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(std::uint32_t))> control{};
        msghdr message{.msg_name = sender.data(),
                       .msg_namelen = static_cast<socklen_t>(sender.capacity()),
                       .msg_iov = &part,
                       .msg_iovlen = 1,
                       .msg_control = control.data(),
                       .msg_controllen = control.size(),
                       .msg_flags = 0};
        const ssize_t size = ::recvmsg(socket_.native_handle(), &message, MSG_DONTWAIT);
        if (size < 0) return false;
        const cmsghdr* note = CMSG_FIRSTHDR(&message);
        if (note != nullptr && note->cmsg_type == SO_RXQ_OVFL)
            note_drops(load_little<std::uint32_t>(CMSG_DATA(note)), visit);
        visit({.from = endpoint_of(sender), .to = here_}, Bytes(buffer_).first(static_cast<std::size_t>(size)));
        return true;
    }

    // Drops at the end of a burst have no later datagram to tell of them.
    void check_for_drops(const Visit& visit) {
        std::array<std::uint32_t, SK_MEMINFO_VARS> counts{};
        socklen_t size = sizeof counts;
        if (::getsockopt(socket_.native_handle(), SOL_SOCKET, SO_MEMINFO, counts.data(), &size) != 0) return;
        const bool is_queue_empty = counts[SK_MEMINFO_RMEM_ALLOC] == 0;
        if (is_queue_empty) note_drops(counts[SK_MEMINFO_DROPS], visit);
    }

    void note_drops(std::uint32_t total, const Visit& visit) {
        // The kernel's count wraps.
        const std::uint32_t lost = total - drops_;
        if (static_cast<std::int32_t>(lost) <= 0) return;
        drops_ = total;
        visit({.kind = Arrival::Kind::Loss, .lost = lost, .to = here_}, {});
    }

    asio::io_context context_;
    udp::socket socket_{context_};
    Endpoint here_;
    std::uint32_t drops_ = 0;
    std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(largest_datagram);
};

// Connects to a TCP server, again whenever the connection fails, and gives its bytes.
class TcpListener final : public Listener {
public:
    explicit TcpListener(const Url& url) : url_(url), addresses_(resolve(context_, url)) {}

    void receive(std::chrono::milliseconds wait, const Visit& visit) override {
        if (!connected_) {
            connect(wait);
            return;
        }
        if (!is_ready(socket_.native_handle(), POLLIN, wait)) return;
        error_code error;
        const std::size_t size = socket_.read_some(asio::buffer(buffer_), error);
        if (size > 0) visit(arrival_, Bytes(buffer_).first(size));
        if (error && error != asio::error::would_block)
            drop(error == asio::error::eof ? "the other end closed the connection" : error.message());
    }

    [[nodiscard]] std::string name() const override { return url_.text; }
    [[nodiscard]] std::string problem() const override { return problem_; }

private:
    static constexpr std::chrono::seconds connect_timeout{3};
    static constexpr std::chrono::milliseconds retry_delay{200};

    void connect(std::chrono::milliseconds wait) {
        if (!socket_.is_open()) {
            if (Steady::now() < deadline_) {
                std::this_thread::sleep_for(wait);
                return;
            }
            deadline_ = Steady::now() + connect_timeout;
            const tcp::endpoint server(addresses_[attempts_ % addresses_.size()], url_.port);
            ++attempts_;
            socket_.async_connect(server, [this](const error_code& error) { take_connection(error); });
        }
        context_.restart();
        context_.run_for(wait);
        if (connected_ || !socket_.is_open() || Steady::now() < deadline_) return;
        drop("no answer");
        context_.run();  // The cancelled attempt's handler.
    }

    void take_connection(error_code error) {
        if (error == asio::error::operation_aborted) return;
        if (!error) arrival_.from = endpoint_of(socket_.remote_endpoint(error));
        if (!error) arrival_.to = endpoint_of(socket_.local_endpoint(error));
        // With no server on a port of this machine, an attempt may get that very port, and connect to itself.
        if (!error && arrival_.from == arrival_.to) error = asio::error::connection_refused;
        if (!error) socket_.non_blocking(true, error);
        if (error) {
            drop(error.message());
            return;
        }
        // A server that loses power closes nothing; probes find that out within about five seconds.
        socket_.set_option(tcp::socket::keep_alive(true), error);
        for (const auto& [name, value] : {std::pair{TCP_KEEPIDLE, 2}, {TCP_KEEPINTVL, 1}, {TCP_KEEPCNT, 3}})
            set_option(socket_.native_handle(), IPPROTO_TCP, name, value);
        connected_ = true;
        problem_.clear();
    }

    void drop(std::string problem) {
        error_code ignored;
        socket_.close(ignored);
        connected_ = false;
        problem_ = std::move(problem);
        deadline_ = Steady::now() + retry_delay;
    }

    Url url_;
    asio::io_context context_;
    std::vector<asio::ip::address> addresses_;
    tcp::socket socket_{context_};
    std::size_t attempts_ = 0;
    Steady::time_point deadline_;  // For the next attempt, or the end of this one.
    bool connected_ = false;
    std::string problem_;
    Arrival arrival_{.kind = Arrival::Kind::Tcp};
    // Small enough for one IP packet in a capture.
    std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(largest_datagram / 2);
};

}  // namespace

std::unique_ptr<Listener> listen(const Url& url) {
    if (url.tcp) return std::make_unique<TcpListener>(url);
    return std::make_unique<UdpListener>(url);
}

struct UdpSender::Socket {
    asio::io_context context;
    udp::socket socket{context};
    udp::endpoint to;
};

UdpSender::UdpSender(const Url& url) : name_(printable(url.text)), socket_(std::make_unique<Socket>()) {
    if (url.tcp || url.port == 0)
        throw UsageError(fmt::format("{}: a network output is udp://ADDRESS:PORT, with a port from 1", name_));
    auto& [context, socket, to] = *socket_;
    to = {resolve(context, url).front(), url.port};
    const unsigned interface = interface_index(url, to.address());
    error_code error;
    socket.open(to.protocol(), error);
    if (!error) socket.set_option(udp::socket::broadcast(true), error);
    if (!error && url.ttl) socket.set_option(asio::ip::multicast::hops(*url.ttl), error);
    if (!error && interface != 0) {
        error = to.address().is_v4() ? set_option(socket.native_handle(), IPPROTO_IP, IP_MULTICAST_IF,
                                                  ipv4_request(to.address(), interface))
                                     : socket.set_option(asio::ip::multicast::outbound_interface(interface), error);
    }
    if (error) throw Failure(fmt::format("{}: cannot open it: {}; check the address", name_, error.message()));
}

UdpSender::~UdpSender() = default;

void UdpSender::write(Bytes bytes) {
    error_code error;
    do {
        socket_->socket.send_to(asio::buffer(bytes.data(), bytes.size()), socket_->to, 0, error);
    } while (error == asio::error::interrupted);
    if (!error) {
        ++sent_;
        return;
    }
    ++unsent_;
    problem_ = error.message();
    if (sent_ == 0)
        throw Failure(fmt::format("{}: cannot send: {}; check the address and the network", name_, problem_));
}

}  // namespace rebus::io
