#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <string>

#include "base/bytes.h"
#include "base/datagram.h"
#include "station/io/url.h"

namespace rebus::io {

// A bound UDP socket, or a TCP client that keeps connecting again.
class Listener {
public:
    using Visit = std::function<void(const Arrival&, Bytes)>;

    virtual ~Listener() = default;
    // Waits up to `wait`, and calls `visit` for each arrival. Their times are left for the caller to set.
    virtual void receive(std::chrono::milliseconds wait, const Visit& visit) = 0;
    // As a URL, with the port that was really bound.
    [[nodiscard]] virtual std::string name() const = 0;
    // Why there is no connection just now; otherwise empty.
    [[nodiscard]] virtual std::string problem() const { return {}; }
};

// Throws Failure or UsageError.
[[nodiscard]] std::unique_ptr<Listener> listen(const Url& url);

// Sends each write as one datagram. Throws Failure if the first cannot be sent; later ones are counted, since a
// network may come back.
class UdpSender final : public ByteSink {
public:
    explicit UdpSender(const Url& url);
    ~UdpSender() override;

    void write(Bytes bytes) override;

    [[nodiscard]] std::uint64_t sent() const { return sent_; }
    [[nodiscard]] std::uint64_t unsent() const { return unsent_; }
    [[nodiscard]] const std::string& problem() const { return problem_; }

private:
    struct Socket;

    std::string name_;
    std::unique_ptr<Socket> socket_;
    std::uint64_t sent_ = 0;
    std::uint64_t unsent_ = 0;
    std::string problem_;
};

}  // namespace rebus::io
