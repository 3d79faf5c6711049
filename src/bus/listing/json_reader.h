#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "base/text.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"

namespace rebus::listing {

struct JsonReaderCounts {
    std::uint64_t lines = 0;
    // Lines whose type, rt, subaddress or silent_rt is not what their command word says. The command word is believed.
    std::uint64_t contradictions = 0;
    std::uint64_t first_contradiction = 0;  // Its line number.
    // Lines whose words contradict their `errors`, which are believed.
    std::uint64_t wrong_errors = 0;
    std::vector<std::uint64_t> first_wrong_errors;  // The numbers of a few.
};

// The bytes of a JSON Lines listing go in, perhaps edited by hand, and messages come out.
// A bad line throws Failure, with `name` and its number.
class JsonReader {
public:
    static constexpr std::size_t longest_line = 1 << 20;

    JsonReader(std::string name, mil1553::Buses revision_a, mil1553::MessageSink& next);

    void push(Bytes bytes);
    void finish();

    // Whoever takes it must then push only text that has been through it.
    [[nodiscard]] std::optional<TextCleaner> take_cleaner() { return std::exchange(cleaner_, std::nullopt); }

    [[nodiscard]] const JsonReaderCounts& counts() const { return counts_; }

private:
    void take_lines();
    void take_line(std::string_view line);
    void hold_errors_to_words(bool were_stated);

    std::string name_;
    mil1553::Buses revision_a_;
    Wire<mil1553::MessageSink> next_;
    std::optional<TextCleaner> cleaner_{std::in_place};
    std::string text_;
    std::vector<mil1553::Message> pieces_;
    JsonReaderCounts counts_;
};

// Whether an input that starts with these bytes is JSON, rather than bits.
[[nodiscard]] bool looks_like_json(Bytes start);

}  // namespace rebus::listing
