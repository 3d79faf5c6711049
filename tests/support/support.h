#pragma once

#include <filesystem>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include <fmt/format.h>
#include <gmock/gmock.h>
#include <rapidcheck.h>
#include <rapidcheck/gtest.h>

#include "base/bits.h"
#include "base/diagnostic.h"
#include "bus/mil1553/message.h"

namespace rebus::mil1553 {
void PrintTo(const Message& message, std::ostream* out);  // NOLINT(readability-identifier-naming): GoogleTest's name.
}

namespace rebus::input {
struct ProfileSpec;
}

namespace rebus::test {

// Matches a diagnostic whose text holds these words.
inline auto Says(const std::string& words) {  // NOLINT(readability-identifier-naming): as the other matchers are.
    return testing::Field(&Diagnostic::text, testing::HasSubstr(words));
}

using Messages = std::vector<mil1553::Message>;
using ByteVector = std::vector<std::uint8_t>;
using Strings = std::vector<std::string>;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

// From text such as "C2822 D1234 DABCD S2800/60", where a status word may have its response time in ticks.
mil1553::Message message(std::string_view words, Ticks time = {}, mil1553::BusNumber bus = 1,
                         mil1553::Errors errors = 0);

// The same form, with the errors after it.
std::string words_of(const mil1553::MessageView& message);
Strings words_of(const Messages& messages);

Ticks at(std::string_view clock_time);
ByteVector from_hex(std::string_view hex);
ByteVector noise(std::size_t size, unsigned seed);
Messages flight(Ticks duration, unsigned buses = 2);

// Bits as the characters 0 and 1, which are easy to cut and splice.
std::string bit_text(std::uint64_t value, unsigned count);
std::string bit_text(Bytes bytes);
ByteVector packed(std::string_view bits);

struct Collector final : mil1553::MessageSink {
    void push(std::span<const mil1553::Message> more) override {
        messages.insert(messages.end(), more.begin(), more.end());
    }
    void push_gap(const mil1553::Gap& gap) override { gaps.push_back(gap); }
    void set_watermark(Timestamp watermark) override { horizon = watermark; }
    void finish() override { finished = true; }

    Messages messages;
    std::vector<mil1553::Gap> gaps;
    Timestamp horizon = earliest_timestamp;
    bool finished = false;
};

struct Memory final : ByteSink, BitSink {
    void write(Bytes more) override { bytes.insert(bytes.end(), more.begin(), more.end()); }
    void push(const BitBlock& bits) override { write(bits.bytes); }
    void finish() override {}
    [[nodiscard]] std::string text() const { return std::string(text_of(bytes)); }

    ByteVector bytes;
};

// For use inside a property: block sizes that RapidCheck picks, and shrinks if the property fails.
std::vector<std::size_t> any_cuts(std::size_t longest);

// Calls push(offset, size) for blocks of these sizes in turn, or once for all if there are none.
void in_blocks(std::size_t total, const std::vector<std::size_t>& cuts,
               const std::function<void(std::size_t, std::size_t)>& push);

void feed(mil1553::MessageSink& sink, const Messages& messages, const std::vector<std::size_t>& cuts = {});

// Runs the check once for each vector instruction set that this machine has.
void on_every_target(const std::function<void()>& check);

// As `-p NAME` reads this text, with these --set options over it.
input::ProfileSpec profile_from(std::string_view text, const std::string& name, const Strings& overrides = {});

// What the action throws, or "" if it does not.
std::string failure_of(const std::function<void()>& action);

struct Result {
    int status;
    std::string out;
    std::string err;
};

// An empty folder that is removed afterwards.
class Scratch {
public:
    Scratch();
    Scratch(const Scratch&) = delete;
    Scratch& operator=(const Scratch&) = delete;
    ~Scratch();

    [[nodiscard]] std::string path(const std::string& name) const { return folder_ / name; }
    [[nodiscard]] std::string read(const std::string& name) const;
    void write(const std::string& name, std::string_view content) const;

    // Runs a line of bash here, with the built programs on the path.
    [[nodiscard]] Result run(const std::string& command) const;
    // The same for one that must succeed; gives its standard output.
    std::string must(const std::string& command) const;  // NOLINT(modernize-use-nodiscard)

private:
    std::filesystem::path folder_;
};

}  // namespace rebus::test
