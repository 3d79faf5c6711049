#include "telemetry/chapter10/setup_record.h"

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "base/text.h"

namespace rebus::chapter10 {
namespace {

constexpr std::size_t opening_word_size = 4;
constexpr std::uint32_t changed_flag = 0x100;
constexpr std::uint32_t xml_flag = 0x200;

constexpr std::size_t longest_kept_whole = 4 << 20;
// The first letters of the general, recorder, multiplex, PCM, bus and vendor groups.
constexpr std::string_view groups_kept = "GRMPBVgrmpbv";

constexpr std::string_view bus_zero_code = "V-1\\REBUS\\BUS0:";

// Where the flag and the text disagree, the text counts.
bool is_xml(std::uint32_t flags, std::string_view text) {
    constexpr std::size_t examined = 4096;
    const std::string opening = clean_text(text.substr(0, examined));
    const std::size_t first = opening.find_first_not_of(" \t\n");
    if (first != std::string::npos && opening[first] == '<') return true;
    return (flags & xml_flag) != 0 && opening.find("G\\") == std::string::npos && !opening.starts_with("COMMENT");
}

}  // namespace

std::optional<SetupRecord> SetupCollector::take(const Packet& packet) {
    if (packet.header.type != DataType::Setup) return finish();
    std::optional<SetupRecord> ended;
    std::string_view text = text_of(packet.body);
    if (!packet.is_later_piece) {
        if (text.size() <= opening_word_size) return {};
        const auto flags = load_little<std::uint32_t>(packet.body.data());
        text.remove_prefix(opening_word_size);
        if (missing_ > 0 || opens_another(flags, text)) ended = finish();
        if (!open_) {
            open_ = {.form = is_xml(flags, text) ? SetupRecord::Form::Xml : SetupRecord::Form::Text,
                     .offset = packet.offset};
            flags_ = flags;
        }
        missing_ = packet.header.body_size - opening_word_size;
    }
    missing_ -= std::min<std::uint64_t>(text.size(), missing_);
    if (open_ && open_->form == SetupRecord::Form::Text) append(*open_, text);
    if (open_ && open_->form != SetupRecord::Form::Text) {
        for (const char c : text) unkept_hash_ = 31 * unkept_hash_ + static_cast<unsigned char>(c);
    }
    return ended;
}

std::optional<SetupRecord> SetupCollector::finish() {
    if (!open_) return {};
    SetupRecord record = std::move(*open_);
    open_.reset();
    sieve_ = Sieve::Off;
    record.is_cut_short = std::exchange(missing_, 0) > 0;
    // Half of a value would be a wrong one.
    if (record.is_cut_short) record.text.resize(record.text.rfind(';') + 1);
    record.is_first = !last_hash_;
    const std::size_t hash = std::hash<std::string>{}(record.text) + std::exchange(unkept_hash_, 0);
    if (std::exchange(last_hash_, hash) == hash) return {};
    return record;
}

// Packets in a row are one record, unless one is flagged as a change or starts with the same general attribute again.
bool SetupCollector::opens_another(std::uint32_t flags, std::string_view text) const {
    if (!open_) return false;
    if ((flags & ~flags_ & changed_flag) != 0) return true;
    const std::string_view code = text.substr(0, text.find(':'));
    return code.starts_with("G\\") && code.size() < text.size() &&
           open_->text.starts_with(text.substr(0, code.size() + 1));
}

void SetupCollector::append(SetupRecord& record, std::string_view text) {
    if (sieve_ == Sieve::Off && record.text.size() + text.size() > longest_kept_whole) {
        sieve_ = Sieve::BeforeCode;
        classify_words(std::exchange(record.text, {}), record.text);
    }
    if (sieve_ == Sieve::Off) {
        record.text += text;
    } else {
        classify_words(text, record.text);
    }
    if (record.text.size() <= Header::largest_setup_record) return;
    std::string().swap(record.text);
    record.form = SetupRecord::Form::TooLong;
}

void SetupCollector::classify_words(std::string_view text, std::string& kept) {
    for (const char c : text) {
        const bool is_printed = c > ' ' && c <= '~';
        if (sieve_ == Sieve::BeforeCode && is_printed)
            sieve_ = groups_kept.find(c) != std::string_view::npos ? Sieve::Keeping : Sieve::Dropping;
        if (sieve_ == Sieve::Keeping || c == '\n') kept.push_back(c);
        if (c == ';') sieve_ = Sieve::BeforeCode;
    }
}

bool is_our_own(std::string_view tmats) { return tmats.starts_with("G\\PN:REBUS;"); }

std::string bus_zero_attributes(std::uint16_t channel) {
    return fmt::format("V-1\\ID:REBUS;\r\nV-1\\VN:REBUS;\r\n{}{};\r\n", bus_zero_code, channel);
}

std::uint16_t channel_of_bus_zero(std::string_view tmats) {
    const std::size_t code = tmats.find(bus_zero_code);
    if (code == std::string_view::npos) return 0;
    const std::string_view rest = tmats.substr(code + bus_zero_code.size());
    const std::uint64_t channel = parse_unsigned(rest.substr(0, rest.find(';'))).value_or(0);
    return channel <= std::numeric_limits<std::uint16_t>::max() ? static_cast<std::uint16_t>(channel) : 0;
}

}  // namespace rebus::chapter10
