#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <string>

#include "base/bytes.h"
#include "station/io/file.h"

namespace rebus::test {

// A socket on 127.0.0.1, with a port of its own.
class Loopback {
public:
    explicit Loopback(bool tcp = false);

    [[nodiscard]] std::uint16_t port() const { return port_; }
    void send(std::uint16_t to, Bytes datagram) const;
    // Empty if nothing comes within so many milliseconds.
    [[nodiscard]] std::vector<std::uint8_t> receive(int wait_ms) const;
    // Takes a connection, sends the bytes, and closes it.
    void serve(Bytes bytes) const;

private:
    io::Descriptor socket_;
    std::uint16_t port_ = 0;
};

// A line of bash that runs in the background, with the built programs on the path. It is killed if it outlasts this.
class Background {
public:
    // Its standard error goes to the file .background in the folder.
    Background(const std::string& folder, const std::string& command);
    Background(const Background&) = delete;
    Background& operator=(const Background&) = delete;
    ~Background();

    [[nodiscard]] std::string errors() const;
    // Waits for it to say where it listens.
    [[nodiscard]] std::uint16_t port() const;
    // Returns its exit status.
    int stop(int signal);

private:
    std::string log_;
    pid_t process_ = 0;
};

// Waits up to a minute. Returns whether the condition came true.
bool eventually(const std::function<bool()>& condition);

}  // namespace rebus::test
