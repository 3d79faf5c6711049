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
// and formats, with every line in its place, so that memory is bounded. Its measurements are kept while there is room.
class SetupCollector {
public:
    // Takes every packet. Gives the record that ended before this one, unless it repeats the last.
    [[nodiscard]] std::optional<SetupRecord> take(const Packet& packet);
    [[nodiscard]] std::optional<SetupRecord> finish();

private:
    // Where the filter of a long record stands: before an attribute's code, or within one that is kept or dropped.
    enum class Filter : std::uint8_t { Off, BeforeCode, AfterC, Keeping, Dropping };

    [[nodiscard]] bool opens_another(std::uint32_t flags, std::string_view text) const;
    void append(SetupRecord& record, std::string_view text);
    void filter_again(std::string& text);
    void filter_attributes(std::string_view text, std::string& kept);

    std::optional<SetupRecord> open_;
    std::uint32_t flags_ = 0;
    std::uint64_t missing_ = 0;  // Bytes of the latest packet's body that have not come.
    Filter filter_ = Filter::Off;
    bool keeps_measurements_ = true;
    // Of the text of a record that cannot be read, which serves only to tell a repeat from a change.
    std::size_t unkept_hash_ = 0;
    std::optional<std::size_t> last_hash_;
};

}  // namespace rebus::chapter10
