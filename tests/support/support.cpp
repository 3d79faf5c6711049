#include "support/support.h"

#include <fmt/format.h>
#include <hwy/targets.h>

#include <fstream>
#include <random>
#include <sstream>

#include "base/error.h"
#include "bus/synth/flight.h"
#include "station/input/profile_spec.h"

namespace rebus::mil1553 {

void PrintTo(const Message& message, std::ostream* out) {  // NOLINT(readability-identifier-naming)
    *out << fmt::format("{}{} segment {} bus {}{} {}", format_time(message.time), message.estimated ? "~" : "",
                        message.segment, message.bus, letter(message.side), test::words_of(MessageView(message)));
}

}  // namespace rebus::mil1553

namespace rebus::test {

mil1553::Message message(std::string_view words, Ticks time, mil1553::BusNumber bus, mil1553::Errors errors) {
    mil1553::Message made{.time = time, .bus = bus, .errors = errors};
    std::istringstream items{std::string(words)};
    std::size_t statuses = 0;
    for (std::string item; items >> item;) {
        made.add(static_cast<mil1553::Role>(item[0]),
                 static_cast<std::uint16_t>(std::stoul(item.substr(1, 4), nullptr, 16)));
        if (item.size() > 5) made.response.at(statuses) = std::stoi(item.substr(6));
        if (item[0] == 'S') ++statuses;
    }
    return made;
}

std::string words_of(const mil1553::MessageView& message) {
    Strings items;
    for (std::size_t n = 0, statuses = 0; n < message.size(); ++n) {
        items.push_back(fmt::format("{}{:04X}", static_cast<char>(message[n].role), message[n].value));
        const int response = message[n].role == mil1553::Role::Status ? message.head().response.at(statuses++) : -1;
        if (response >= 0) items.back() += fmt::format("/{}", response);
    }
    for (std::size_t n = 0; n < mil1553::error::names.size(); ++n) {
        if ((message.head().errors >> n & 1) != 0) items.emplace_back(mil1553::error::names[n]);
    }
    return fmt::format("{}", fmt::join(items, " "));
}

Strings words_of(const Messages& messages) {
    Strings all;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& whole) { all.push_back(words_of(whole)); });
    return all;
}

Ticks at(std::string_view clock_time) { return parse_time(clock_time).value(); }

ByteVector from_hex(std::string_view hex) {
    std::string digits(hex);
    std::erase(digits, ' ');
    ByteVector bytes;
    for (std::size_t n = 0; n < digits.size(); n += 2)
        bytes.push_back(static_cast<std::uint8_t>(std::stoul(digits.substr(n, 2), nullptr, 16)));
    return bytes;
}

ByteVector noise(std::size_t size, unsigned seed) {
    std::mt19937 random(seed);
    ByteVector bytes(size);
    for (std::uint8_t& byte : bytes) byte = static_cast<std::uint8_t>(random());
    return bytes;
}

Messages flight(Ticks duration, unsigned buses) {
    Collector out;
    synth::Flight made({.duration = duration, .buses = buses});
    while (made.step(out)) {
    }
    return out.messages;
}

std::string bit_text(std::uint64_t value, unsigned count) { return fmt::format("{:064b}", value).substr(64 - count); }

std::string bit_text(Bytes bytes) { return fmt::format("{:08b}", fmt::join(bytes, "")); }

ByteVector packed(std::string_view bits) {
    ByteVector bytes((bits.size() + 7) / 8);
    for (std::size_t n = 0; n < bits.size(); ++n)
        bytes[n / 8] |= static_cast<std::uint8_t>((bits[n] & 1) << (7 - n % 8));
    return bytes;
}

std::vector<std::size_t> any_cuts(std::size_t longest) {
    return *rc::gen::nonEmpty(rc::gen::container<std::vector<std::size_t>>(rc::gen::inRange<std::size_t>(1, longest)));
}

void in_blocks(std::size_t total, const std::vector<std::size_t>& cuts,
               const std::function<void(std::size_t, std::size_t)>& push) {
    for (std::size_t offset = 0, n = 0; offset < total; ++n) {
        const std::size_t size = std::min(cuts.empty() ? total : cuts[n % cuts.size()], total - offset);
        push(offset, size);
        offset += size;
    }
}

void feed(mil1553::MessageSink& sink, const Messages& messages, const std::vector<std::size_t>& cuts) {
    in_blocks(messages.size(), cuts, [&](std::size_t offset, std::size_t size) {
        sink.push(std::span(messages).subspan(offset, size));
        const auto rest = std::span(messages).subspan(offset + size);
        if (!rest.empty()) sink.set_watermark(std::ranges::min(rest, {}, &mil1553::Message::timestamp).timestamp());
    });
    sink.finish();
}

void on_every_target(const std::function<void()>& check) {
    for (const auto target : hwy::SupportedAndGeneratedTargets()) {
        SCOPED_TRACE(hwy::TargetName(target));
        hwy::SetSupportedTargetsForTest(target);
        check();
    }
    hwy::SetSupportedTargetsForTest(0);
}

input::ProfileSpec profile_from(std::string_view text, const std::string& name, const Strings& overrides) {
    std::vector<profile::Value> values;
    for (const std::string& one : overrides) values.push_back(profile::read_override(one));
    return input::ProfileSpec::from(std::array{input::ProfileText{name, std::string(text)}}, values);
}

std::string failure_of(const std::function<void()>& action) {
    try {
        action();
    } catch (const Failure& failure) {
        return failure.what();
    }
    return "";
}

Scratch::Scratch() {
    std::string name = std::filesystem::temp_directory_path() / "rebus-test-XXXXXX";
    if (::mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    folder_ = name;
}

Scratch::~Scratch() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

std::string Scratch::read(const std::string& name) const {
    std::ostringstream content;
    content << std::ifstream(path(name), std::ios::binary).rdbuf();
    return content.str();
}

void Scratch::write(const std::string& name, std::string_view content) const {
    std::ofstream(path(name), std::ios::binary) << content;
}

Result Scratch::run(const std::string& command) const {
    write(".script", fmt::format("set -o pipefail; PATH='{}':$PATH\n{}\n", REBUS_PROGRAMS, command));
    const int status =
        std::system(fmt::format("cd '{}' && bash .script >.out 2>.err </dev/null", folder_.string()).c_str());
    return {WEXITSTATUS(status), read(".out"), read(".err")};
}

std::string Scratch::must(const std::string& command) const {
    const Result result = run(command);
    EXPECT_EQ(result.status, 0) << command << "\n" << result.err;
    return result.out;
}

}  // namespace rebus::test
