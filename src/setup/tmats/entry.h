#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "setup/profile/tables.h"
#include "setup/profile/tmats_reading.h"
#include "setup/tmats/group.h"
#include "telemetry/pcm/format.h"

// What turns a measurement's attributes into a table's keys. Each function throws UsageError for what it cannot
// convert.
namespace rebus::tmats {

// One measurement or message of a group: the attributes whose codes end in its numbers, and the keys made of them.
class Entry {
public:
    // `name` is its naming attribute, and `item` its numbers, as "-1-2".
    Entry(TmatsGroup group, std::string item, const Value& name);

    [[nodiscard]] const TmatsGroup& group() const { return group_; }
    // `more` are the numbers of a location or a fragment.
    [[nodiscard]] std::optional<Value> find(std::string_view code, std::string_view more = "") const;
    [[nodiscard]] Value require(std::string_view code, std::string_view more = "") const;
    // In lower case, or empty.
    [[nodiscard]] std::string word(std::string_view code, std::string_view more = "") const;
    // How many locations or fragments it has: what `count` says, or else as many as have the attribute `each`, which
    // has `after` behind its own number.
    [[nodiscard]] unsigned parts(const std::optional<Value>& count, std::string_view each, std::string_view more,
                                 std::string_view after = "") const;

    // `source` gives the key its place; by default, that is the name's.
    void add(std::string key, std::string text, const std::optional<Value>& source = {});
    [[nodiscard]] profile::Table& table() { return table_; }

private:
    TmatsGroup group_;
    std::string item_;
    profile::Table table_;
};

// One word of a sample.
struct Fragment {
    std::optional<Value> mask;
    std::optional<Value> position;  // In the value. The first is the most significant.
    bool is_reversed = false;
    std::vector<unsigned> words;   // One for each sample.
    std::vector<unsigned> frames;  // From 1; none for all.
};

// Puts them in order, from the most significant.
void sort_fragments(std::vector<Fragment>& fragments, const profile::TmatsReading& reading);
// Their masks and bit order, in the form of keys. None for whole words in the usual order.
[[nodiscard]] std::vector<std::pair<std::string, std::string>> field_keys(const std::vector<Fragment>& fragments,
                                                                          const profile::TmatsReading& reading,
                                                                          const Value& name);

// From a D group. `frames` is the P group of the same link, if there is one.
void add_frame_location(Entry& entry, const std::optional<TmatsGroup>& frames, const pcm::FrameFormat& format,
                        const profile::TmatsReading& reading);
// From a B group: a message's command, and a measurement's words in it.
void add_address(Entry& message, const profile::TmatsReading& reading);
void add_data_words(Entry& entry, const profile::TmatsReading& reading);
// From a C group.
void add_conversion(Entry& entry, const TmatsGroup& conversion, const profile::TmatsReading& reading);

}  // namespace rebus::tmats
