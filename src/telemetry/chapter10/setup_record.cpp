#include "telemetry/chapter10/setup_record.h"

#include <algorithm>

#include <utility>

#include "base/text.h"
#include "telemetry/chapter10/setup_attributes.h"

namespace rebus::chapter10 {
namespace {

constexpr std::size_t setup_data_word_size = 4;
constexpr std::uint32_t changed_flag = 0x100;
constexpr std::uint32_t xml_flag = 0x200;

constexpr std::size_t longest_unfiltered = 4 << 20;
// The first letters of the general, recorder, multiplex, PCM, bus and vendor groups.
constexpr std::string_view groups_kept = "GRMPBVgrmpbv";
// Those of the groups that place and convert measurements.
constexpr std::string_view measurement_groups = "DCdc";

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
        if (text.size() <= setup_data_word_size) return {};
        const auto flags = load_little<std::uint32_t>(packet.body.data());
        text.remove_prefix(setup_data_word_size);
        if (missing_ > 0 || opens_another(flags, text)) ended = finish();
        if (!open_) {
            open_ = {.form = is_xml(flags, text) ? SetupRecord::Form::Xml : SetupRecord::Form::Text,
                     .offset = packet.offset};
            flags_ = flags;
        }
        missing_ = packet.header.body_size - setup_data_word_size;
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
    filter_ = Filter::Off;
    record.is_cut_short = missing_ > 0;
    missing_ = 0;
    // Half of a value would be a wrong one.
    if (record.is_cut_short) record.text.resize(record.text.rfind(';') + 1);
    if (!std::exchange(keeps_measurements_, true) && !record.text.empty()) record.text += measurements_dropped;
    record.is_first = !last_hash_;
    const std::size_t hash = std::hash<std::string>{}(record.text) + unkept_hash_;
    unkept_hash_ = 0;
    if (last_hash_ == hash) return {};
    last_hash_ = hash;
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
    if (filter_ == Filter::Off && record.text.size() + text.size() > longest_unfiltered) filter_again(record.text);
    if (filter_ == Filter::Off) {
        record.text += text;
    } else {
        filter_attributes(text, record.text);
    }
    if (record.text.size() > Header::largest_setup_record && std::exchange(keeps_measurements_, false))
        filter_again(record.text);
    if (record.text.size() <= Header::largest_setup_record) return;
    std::string().swap(record.text);
    record.form = SetupRecord::Form::TooLong;
}

void SetupCollector::filter_again(std::string& text) {
    filter_ = Filter::BeforeCode;
    const std::string before = std::exchange(text, {});
    filter_attributes(before, text);
}

void SetupCollector::filter_attributes(std::string_view text, std::string& kept) {
    const auto is_kept = [&](char letter) {
        return groups_kept.find(letter) != std::string_view::npos ||
               (keeps_measurements_ && measurement_groups.find(letter) != std::string_view::npos);
    };
    for (const char c : text) {
        const bool is_printed = c > ' ' && c <= '~';
        if (filter_ == Filter::AfterC) {
            // A COMMENT starts as a C group's code does.
            filter_ = c == '-' ? Filter::Keeping : Filter::Dropping;
            if (c == '-') kept.push_back('C');
        } else if (filter_ == Filter::BeforeCode && is_printed) {
            filter_ = is_kept(c) ? Filter::Keeping : Filter::Dropping;
            if (filter_ == Filter::Keeping && (c == 'C' || c == 'c')) filter_ = Filter::AfterC;
        }
        if (filter_ == Filter::Keeping || c == '\n') kept.push_back(c);
        if (c == ';') filter_ = Filter::BeforeCode;
    }
}

}  // namespace rebus::chapter10
