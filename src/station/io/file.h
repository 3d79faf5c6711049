#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>

namespace rebus::io {

// The name for standard input or standard output.
inline constexpr std::string_view standard_stream = "-";

// Owns a file descriptor.
class Descriptor {
public:
    Descriptor() = default;
    explicit Descriptor(int number) : number_(number) {}
    Descriptor(Descriptor&& other) noexcept : number_(std::exchange(other.number_, -1)) {}
    Descriptor& operator=(Descriptor&& other) noexcept {
        std::swap(number_, other.number_);
        return *this;
    }
    ~Descriptor() { close(); }

    [[nodiscard]] int get() const { return number_; }
    [[nodiscard]] bool is_open() const { return number_ >= 0; }
    // Returns false, with errno set, if the system reports a failure only now.
    bool close();

private:
    int number_ = -1;
};

// The same for every name of one ordinary file, whether or not it exists yet. Nothing for a pipe or a device.
// `standard` is the descriptor that "-" stands for.
[[nodiscard]] std::optional<std::string> identity(const std::string& path, int standard);

// Creates an empty file of this name or, if there is one, of the first free name such as flight-2.pcap, and returns
// that name. A pipe or a device keeps its name. Throws Failure.
[[nodiscard]] std::string create_numbered(const std::string& path);

// Replaces an ordinary file, or makes it, in one step, so that a reader never sees a part of the text. Throws Failure.
void replace_file(const std::string& path, std::string_view text);

// The system's words for errno.
[[nodiscard]] std::string last_error();

// A file that is small by nature, such as a profile. Throws Failure.
[[nodiscard]] std::string read_small_file(const std::string& path, std::size_t limit);

}  // namespace rebus::io
