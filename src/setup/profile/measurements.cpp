#include <fmt/format.h>

#include <algorithm>
#include <set>
#include <unordered_map>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/tokens.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "setup/profile/checks.h"
#include "setup/profile/table_readers.h"
#include "telemetry/analog/quick_look.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/commutator.h"

namespace rebus::profile {
namespace {

using parameters::Measurement;

expression::Text expression_in(const Value& value) {
    return {fmt::format("{}: {}", value.where(), value.key()), value.text()};
}

// Turns tables into a dictionary's entries. It is the one set of checks, whichever kind of file they came from.
class DictionaryReader {
public:
    explicit DictionaryReader(const Profile& profile) : profile_(profile) {}

    void add_measurement(const Table& table) {
        const Value& name = name_of(table);
        Measurement measurement{.name = name.text()};
        if (const Value* units = table.find("units")) measurement.units = units->text();
        read_source(table, measurement);
        read_calibration(table, measurement.conversion);
        if (const Value* when = table.find("when")) measurement.when = expression_in(*when);
        read_limits(table, measurement);
        count_places(name, measurement);
        const auto [other, is_new] = names_.try_emplace(name.text(), &name);
        if (!is_new) {
            name.fail(fmt::format("{} is {}, as another's is at {}; give each its own name, or one a list of words",
                                  name.key(), printable(name.text()), other->second->where()));
        }
        const Value* message = table.find("message");
        if (message != nullptr && measurement.address && named_.emplace(*measurement.address, measurement.bus).second)
            messages_.push_back({message->text(), *measurement.address, measurement.bus});
        measurements_.push_back(std::move(measurement));
    }

    void add_message(const Table& table) {
        const Value* name = table.find("name");
        const parameters::Address address = read_address(table);
        messages_.push_back({name != nullptr ? name->text() : "", address, read_bus(table, bus_names_)});
    }

    [[nodiscard]] parameters::Dictionary finish() {
        return parameters::Dictionary(std::move(measurements_), std::move(messages_), bus_names_);
    }

private:
    static const Value& name_of(const Table& table) {
        const Value* name = table.find("name");
        const Value& first = table.first();
        if (name == nullptr) {
            const std::string_view key = first.key();
            first.fail(fmt::format("{}name is missing, beside {} = {}; give each measurement a name",
                                   key.substr(0, key.size() - bare_key(first).size()), bare_key(first),
                                   printable(first.text())));
        }
        if (trimmed(name->text()).empty()) name->refuse("a name");
        return *name;
    }

    // A few characters, as word = "1-200", can stand for very many.
    void count_places(const Value& name, const Measurement& measurement) {
        constexpr std::size_t most_places = 1 << 20;  // The words of the largest major frame.
        std::size_t places = places_;
        for (const parameters::Location& location : measurement.locations)
            places += std::max(location.words.size(), location.frames.size());
        if (places > most_places) {
            name.fail(fmt::format("this is past the limit of {} places in frames; leave out what you do not need",
                                  grouped(most_places)));
        }
        places_ = places;
    }

    void read_source(const Table& table, Measurement& measurement) {
        if (const Value* formula = table.find("formula")) return read_formula(table, *formula, measurement);
        measurement.conversion.type = read_type(table);
        WordWidths words;
        if (table.find("word") != nullptr) {
            forbid_beside_word(table);
            words = read_locations(table, profile_.format, measurement);
        } else if (has_address(table)) {
            table.forbid("a command", {"frames", "label"});
            measurement.address = read_address(table);
            measurement.bus = read_bus(table, bus_names_);
            words = read_data_words(table, measurement);
            read_place(table, measurement);
        } else if (const Value* label = table.find("label")) {
            words = read_label(table, *label, measurement);
        } else {
            table.first().fail(fmt::format(
                "measurement {} has no source; give it a word, a command, an rt with its subaddress and direction, a "
                "label or a formula",
                printable(measurement.name)));
        }
        read_field(table, words, measurement.conversion);
    }

    static void forbid_beside_word(const Table& table) {
        const bool may_mean_data_word = has_address(table) && table.find("data_word") == nullptr;
        table.forbid(
            may_mean_data_word ? "word, which is a PCM word (a message's is data_word)" : "word",
            {"command", "rt", "subaddress", "direction", "other_rt", "data_word", "bus", "bus_name", "label", "place"});
    }

    static void read_formula(const Table& table, const Value& formula, Measurement& measurement) {
        table.forbid("formula",
                     {"word", "command", "rt", "subaddress", "direction", "label", "data_word", "low_word", "frames",
                      "place", "words", "first_bit", "last_bit", "bits", "mask", "weights", "msb"});
        measurement.formula = expression_in(formula);
        measurement.conversion = {.bits = 64, .type = parameters::NumberType::Float64, .is_computed = true};
    }

    void read_place(const Table& table, Measurement& measurement) const {
        const Value* place = table.find("place");
        if (place == nullptr) return;
        const pcm::FrameFormat& format = profile_.format;
        const unsigned word = measurement.place.emplace(place->integer(1, format.words - 1));
        const unsigned bits = analog::placed_bits(measurement);
        if (pcm::words_holding(format, word, bits).back() >= format.words)
            place->refuse(fmt::format("a word that leaves room for {} bits before the frame ends", bits));
    }

    WordWidths read_label(const Table& table, const Value& label, Measurement& measurement) const {
        table.forbid("label", {"frames", "data_word", "low_word", "words", "place", "bus_name"});
        if (const Value* bus = table.find("bus")) measurement.bus.number = bus->integer<mil1553::BusNumber>(0, 65535);
        const auto of = [&](chapter8::Content content) {
            return profile_.chapter8.labels[static_cast<std::size_t>(content)];
        };
        std::set<unsigned> labels{of(chapter8::Content::User1), of(chapter8::Content::User2)};
        if (!profile_.chapter8.response_time) labels.insert(of(chapter8::Content::Response));
        const std::uint8_t own = measurement.label.emplace(label.integer<std::uint8_t>(0, 15));
        if (profile_.encoding != Encoding::Chapter8)
            label.fail(fmt::format("{} needs bus.encoding = chapter8", label.key()));
        if (!labels.contains(own))
            label.refuse(fmt::format("the label of a user-defined word: {}", fmt::join(labels, " or ")));
        constexpr unsigned user_word_bits = 16;
        return {{user_word_bits}};
    }

    static void read_limits(const Table& table, Measurement& measurement) {
        if (const Value* low = table.find("low"))
            measurement.low = low->number(-largest_coefficient, largest_coefficient);
        const Value* high = table.find("high");
        if (high == nullptr) return;
        const double limit = measurement.high.emplace(high->number(-largest_coefficient, largest_coefficient));
        if (limit < measurement.low.value_or(limit)) high->refuse("a number that is not under low");
    }

    const Profile& profile_;
    std::vector<Measurement> measurements_;
    std::vector<parameters::NamedMessage> messages_;
    std::vector<std::string> bus_names_;
    std::size_t places_ = 0;
    std::unordered_map<std::string_view, const Value*> names_;
    std::set<std::pair<parameters::Address, parameters::BusChoice>> named_;
};

}  // namespace

void read_dictionary(Profile& profile) {
    if (!profile.tables) return;
    const Tables& tables = *profile.tables;
    profile.skipped = tables.skipped;
    DictionaryReader reader(profile);
    for (const auto& [number, table] : tables.messages) {
        try {
            reader.add_message(table);
        } catch (const UsageError&) {
            if (!table.is_optional) throw;  // Otherwise, its measurements tell of the fault.
        }
    }
    for (const auto& [number, table] : tables.measurements) {
        try {
            reader.add_measurement(table);
        } catch (const UsageError& error) {
            if (!table.is_optional) throw;
            profile.skipped.push_back({table.first().text(), error.what(), number});
        }
    }
    profile.dictionary = reader.finish();
}

}  // namespace rebus::profile
