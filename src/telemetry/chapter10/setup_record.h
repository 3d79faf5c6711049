#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "telemetry/chapter10/packet.h"

namespace rebus::chapter10 {

struct SetupRecord {
    enum class Form : std::uint8_t { Text, Xml, TooLong };

    std::string text;  // Empty unless its form is text.
    Form form = Form::Text;
    std::uint64_t offset = 0;  // Of its first packet.
    bool is_first = true;
    bool is_cut_short = false;
};

// Puts each setup record together from its packets. Of a long one it keeps only the groups that describe channels
// and formats, with every line in its place, so that memory is bounded.
class SetupCollector {
public:
    // Takes every packet. Gives the record that ended before this one, unless it repeats the last.
    [[nodiscard]] std::optional<SetupRecord> take(const Packet& packet);
    [[nodiscard]] std::optional<SetupRecord> finish();

private:
    enum class Sieve : std::uint8_t { Off, BeforeCode, Keeping, Dropping };

    [[nodiscard]] bool opens_another(std::uint32_t flags, std::string_view text) const;
    void append(SetupRecord& record, std::string_view text);
    void classify_words(std::string_view text, std::string& kept);

    std::optional<SetupRecord> open_;
    std::uint32_t flags_ = 0;
    std::uint64_t missing_ = 0;  // Bytes of the latest packet's body that have not come.
    Sieve sieve_ = Sieve::Off;
    std::size_t unkept_hash_ = 0;  // Of text that is of no use, but to tell a repeat from a change.
    std::optional<std::size_t> last_hash_;
};

// Whether rebus wrote the record.
[[nodiscard]] bool is_our_own(std::string_view tmats);

// Vendor attributes that say where bus 0 is, and the channel that they give: 0 without them.
[[nodiscard]] std::string bus_zero_attributes(std::uint16_t channel);
[[nodiscard]] std::uint16_t channel_of_bus_zero(std::string_view tmats);

}  // namespace rebus::chapter10
