#include "support/loopback.h"

#include <arpa/inet.h>
#include <poll.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <thread>

#include <fmt/format.h>
#include <spawn.h>

#include "station/io/file.h"

namespace rebus::test {
namespace {

sockaddr_in address_of(std::uint16_t port) {
    return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

bool is_readable(int socket, int wait_ms) {
    pollfd watched{socket, POLLIN, 0};
    return ::poll(&watched, 1, wait_ms) > 0;
}

}  // namespace

Loopback::Loopback(bool tcp) : socket_(::socket(AF_INET, (tcp ? SOCK_STREAM : SOCK_DGRAM) | SOCK_CLOEXEC, 0)) {
    sockaddr_in address = address_of(0);
    socklen_t size = sizeof address;
    const int room = 4 << 20;
    ::setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUF, &room, sizeof room);
    auto* generic = reinterpret_cast<sockaddr*>(&address);
    if (::bind(socket_.get(), generic, size) != 0 || ::getsockname(socket_.get(), generic, &size) != 0 ||
        (tcp && ::listen(socket_.get(), 1) != 0))
        throw std::runtime_error("no loopback socket: " + io::last_error());
    port_ = ntohs(address.sin_port);
}

void Loopback::send(std::uint16_t to, Bytes datagram) const {
    const sockaddr_in address = address_of(to);
    ::sendto(socket_.get(), datagram.data(), datagram.size(), 0, reinterpret_cast<const sockaddr*>(&address),
             sizeof address);
}

std::vector<std::uint8_t> Loopback::receive(int wait_ms) const {
    if (!is_readable(socket_.get(), wait_ms)) return {};
    std::array<std::uint8_t, 65'536> bytes;
    return {bytes.begin(), bytes.begin() + std::max<ssize_t>(::recv(socket_.get(), bytes.data(), bytes.size(), 0), 0)};
}

void Loopback::serve(Bytes bytes) const {
    if (!is_readable(socket_.get(), 60'000)) throw std::runtime_error("nobody connected");
    const io::Descriptor connection(::accept(socket_.get(), nullptr, nullptr));
    ::send(connection.get(), bytes.data(), bytes.size(), MSG_NOSIGNAL);
}

Background::Background(const std::string& folder, const std::string& command) : log_(folder + "/.background") {
    std::filesystem::remove(log_);
    std::string line = fmt::format("cd '{}'; PATH='{}':$PATH; exec 2>.background </dev/null; exec {}", folder,
                                   REBUS_PROGRAMS, command);
    std::string shell = "bash";
    std::string option = "-c";
    const std::array<char*, 4> arguments{shell.data(), option.data(), line.data(), nullptr};
    if (::posix_spawnp(&process_, "bash", nullptr, nullptr, arguments.data(), environ) != 0)
        throw std::runtime_error("cannot start bash");
}

Background::~Background() {
    if (process_ != 0) stop(SIGKILL);
}

std::string Background::errors() const {
    std::ostringstream text;
    text << std::ifstream(log_).rdbuf();
    return text.str();
}

std::uint16_t Background::port() const {
    constexpr std::string_view opening = "listening on udp://127.0.0.1:";
    if (!eventually([&] { return errors().find(opening) != std::string::npos; }))
        throw std::runtime_error("it never listened: " + errors());
    const std::string text = errors();
    return static_cast<std::uint16_t>(std::stoi(text.substr(text.find(opening) + opening.size())));
}

int Background::stop(int signal) {
    ::kill(process_, signal);
    int status = 0;
    ::waitpid(std::exchange(process_, 0), &status, 0);
    return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

bool eventually(const std::function<bool()>& condition) {
    for (int tries = 0; tries < 6000; ++tries) {
        if (condition()) return true;
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
    return false;
}

}  // namespace rebus::test
