#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/time.h"

namespace rebus::profile {

// Who gave a key its value.
enum class Origin : std::uint8_t {
    User,     // A TOML profile, an option or the console's form.
    Tmats,    // A TMATS file or a setup record.
    Found,    // Detection, which saw it in the stream.
    Assumed,  // Detection, for want of any evidence.
};

// One key's value as text, and where it was given. The member functions read the text as a number, a list and so on;
// each throws UsageError if it is not of that kind or is out of range.
class Value {
public:
    Value(std::string where, std::string key, std::string text, Origin origin = Origin::User)
        : where_(std::move(where)), key_(std::move(key)), text_(std::move(text)), origin_(origin) {}

    // The place or the reason, in words for the user. Code goes by `origin`.
    [[nodiscard]] const std::string& where() const { return where_; }
    [[nodiscard]] Origin origin() const { return origin_; }
    [[nodiscard]] bool was_detected() const { return origin_ == Origin::Found || origin_ == Origin::Assumed; }
    [[nodiscard]] const std::string& key() const { return key_; }
    [[nodiscard]] const std::string& text() const { return text_; }
    [[nodiscard]] bool is(std::string_view word) const;
    // For a part of the text, or another spelling of it.
    [[nodiscard]] Value with_text(std::string_view text) const { return {where_, key_, std::string(text), origin_}; }
    // Nothing if it is no number.
    [[nodiscard]] std::optional<double> as_number() const;

    // True for the word `on`, and false for the word `off`.
    [[nodiscard]] bool flag(std::string_view off = "false", std::string_view on = "true") const;
    [[nodiscard]] double number(double least, double most) const;
    template <class Integer = unsigned>
    [[nodiscard]] Integer integer(std::uint64_t least, std::uint64_t most) const {
        return static_cast<Integer>(unsigned_number(least, most));
    }
    // Throws unless it is an integer in this range.
    void check_range(std::uint64_t least, std::uint64_t most) const;
    // A number of `unit`s.
    [[nodiscard]] Ticks duration(Ticks unit, double least, double most) const;
    [[nodiscard]] std::uint64_t hex(unsigned most_bits) const;
    [[nodiscard]] Ticks clock_time() const;
    // Whole numbers and ranges, as in [1, 2] or "5-64,69", in the order given.
    [[nodiscard]] std::vector<unsigned> list(unsigned least, unsigned most) const;
    // The same, with none twice.
    [[nodiscard]] std::vector<unsigned> distinct(unsigned least, unsigned most) const;
    // The parts between commas, with or without brackets round them.
    [[nodiscard]] std::vector<std::string_view> items() const;
    // The lists of [[1, 2], [3, 4]] or of "1,2; 3,4".
    [[nodiscard]] std::vector<Value> rows() const;
    [[nodiscard]] bool is_nested() const { return text_.find('[') != text_.rfind('['); }

    // The index of the value among `words`, cast to an enum whose enumerators are in the same order.
    template <class Enum = std::size_t>
    [[nodiscard]] Enum choice(std::initializer_list<std::string_view> words) const {
        return static_cast<Enum>(index_in(words));
    }

    [[nodiscard]] std::size_t index_in(std::span<const std::string_view> words) const;

    // Throws UsageError: "WHERE: KEY is TEXT; give EXPECTED".
    [[noreturn]] void refuse(std::string_view expected) const;
    // Throws UsageError: "WHERE: PROBLEM".
    [[noreturn]] void fail(std::string_view problem) const;

private:
    [[nodiscard]] std::uint64_t unsigned_number(std::uint64_t least, std::uint64_t most) const;

    std::string where_;
    std::string key_;
    std::string text_;
    Origin origin_;
};

// The keys of a TOML text, as in "pcm.words", in lower case and in the order of their lines.
[[nodiscard]] std::vector<Value> read_toml(std::string_view raw_text, const std::string& name);

// The inverse of `read_toml`. Each value's `where` becomes its comment, and of several with one key the last counts.
[[nodiscard]] std::string write_toml(std::span<const Value> values);

// KEY=VALUE from the command line.
[[nodiscard]] Value read_override(std::string_view text);

// Rising numbers as `Value::list` reads them, as in "5-64,69".
[[nodiscard]] std::string list_text(std::span<const unsigned> numbers);

}  // namespace rebus::profile
