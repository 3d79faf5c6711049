#include <algorithm>

#include "bus/mil1553/word.h"
#include "setup/profile/tmats_reading.h"
#include "setup/tmats/entry.h"

namespace rebus::tmats {
namespace {

constexpr std::size_t field_digits = 5;

// Fewer digits, as in 10, could be decimal.
unsigned binary_field(const Value& field) {
    const auto number = parse_unsigned(field.text(), 2);
    if (!number || (field.text().size() != field_digits && *number > 1)) field.refuse("five binary digits");
    return static_cast<unsigned>(*number);
}

mil1553::Command command_word_in(const Value& word) {
    constexpr std::size_t word_digits = 16;
    const auto binary = word.text().size() == word_digits ? parse_unsigned(word.text(), 2) : std::nullopt;
    return {static_cast<std::uint16_t>(binary ? *binary : word.hex(16))};
}

void add_command_fields(Entry& message, const profile::TmatsReading& reading) {
    const unsigned rt = binary_field(message.require("TRA"));
    const unsigned subaddress = binary_field(message.require("STA"));
    const bool transmits = message.require("TRM").integer(0, 1) == reading.transmit_code;
    const std::optional<Value> count = message.find("DWC");
    if (count && lower_case(count->text()).find_first_not_of('x') != std::string::npos) {
        if (lower_case(count->text()).find('x') != std::string::npos) count->refuse("five binary digits, or all X");
        const mil1553::Command command = mil1553::Command::make(rt, transmits, subaddress, binary_field(*count));
        return message.add("command", fmt::format("{:04X}", command.word));
    }
    message.add("rt", std::to_string(rt));
    message.add("subaddress", std::to_string(subaddress));
    message.add("direction", transmits ? "T" : "R");
}

// The receiver of an RT-to-RT. Editions differ on whether its codes have one more number.
void add_receiver(Entry& message) {
    if (message.find("RCMD", "-2") || message.find("RTRA", "-2")) return;  // With several, any will do.
    const auto either = [&](const char* code) {
        return message.find(code) ? message.find(code) : message.find(code, "-1");
    };
    const std::optional<Value> word = either("RCMD");
    const std::optional<Value> rt = either("RTRA");
    const std::optional<Value> subaddress = either("RSTA");
    if (rt && subaddress) {
        message.add("other_rt", std::to_string(binary_field(*rt)));
        message.add("other_subaddress", std::to_string(binary_field(*subaddress)));
    } else if (word) {
        message.add("other_rt", std::to_string(command_word_in(*word).rt()));
        message.add("other_subaddress", std::to_string(command_word_in(*word).subaddress()));
    }
}

}  // namespace

void add_address(Entry& message, const profile::TmatsReading& reading) {
    const bool is_by_word = message.word("CWE") == "w" || (message.find("CMD") && !message.find("TRA"));
    if (is_by_word) {
        message.add("command", fmt::format("{:04X}", command_word_in(message.require("CMD")).word));
    } else {
        add_command_fields(message, reading);
    }
    add_receiver(message);
}

void add_data_words(Entry& entry, const profile::TmatsReading& reading) {
    constexpr unsigned most_data_words = 32;
    if (const auto type = entry.find("MT"); type && !type->is("d"))
        type->refuse("D, since rebus measures only data words");
    std::vector<Fragment> fragments;
    for (unsigned n = 1, count = entry.parts(entry.find("NML\\N"), "MWN", ""); n <= count; ++n) {
        const std::string part = fmt::format("-{}", n);
        const unsigned first = reading.first_data_word;
        fragments.push_back(
            {.mask = entry.find("MBM", part),
             .position = entry.find("MFP", part),
             .is_reversed = entry.word("MTO", part).starts_with('l'),
             .words = {entry.require("MWN", part).integer(first, first + most_data_words - 1) - first + 1}});
    }
    sort_fragments(fragments, reading);
    std::vector<unsigned> words;
    words.reserve(fragments.size());
    for (const Fragment& fragment : fragments) words.push_back(fragment.words.front());
    const bool is_one = words.size() == 1;
    entry.add("data_word", is_one ? std::to_string(words.front()) : fmt::format("[{}]", fmt::join(words, ", ")),
              entry.find("MWN", "-1"));
    // Otherwise a floating-point type would take in the words that follow.
    if (is_one) entry.add("words", "1");
    for (auto& [key, text] : field_keys(fragments, reading, entry.table().first()))
        entry.add(std::move(key), std::move(text));
}

}  // namespace rebus::tmats
