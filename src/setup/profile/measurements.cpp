#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "setup/profile/checks.h"
#include "telemetry/analog/quick_look.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/commutator.h"

namespace rebus::profile {
namespace {

constexpr double largest_coefficient = 1e100;
constexpr unsigned widest_measurement = 64;  // Bits.

// Reads the keys of one [[measurement]] table into a Measurement. `first` is where errors about the table are reported.
class MeasurementReader {
public:
    MeasurementReader(const Given& given, unsigned number, const Value& first, const Profile& profile)
        : given_(given),
          prefix_(fmt::format("measurement.{}.", number)),
          first_(first),
          profile_(profile),
          format_(profile.format) {}

    parameters::Measurement read() {
        const Value* name = find("name");
        if (name == nullptr) first_.fail(fmt::format("{}name is missing; give each measurement a name", prefix_));
        if (trimmed(name->text()).empty()) name->refuse("a name");
        out_.name = name->text();
        read_field(read_source());
        if (const Value* v = find("signed")) out_.is_signed = v->flag();
        if (const Value* v = find("scale")) out_.scale = v->number(-largest_coefficient, largest_coefficient);
        if (const Value* v = find("offset")) out_.offset = v->number(-largest_coefficient, largest_coefficient);
        if (const Value* v = find("units")) out_.units = v->text();
        return out_;
    }

private:
    [[nodiscard]] const Value* find(std::string_view key) const { return given_.find(prefix_ + std::string(key)); }

    void forbid(std::string_view source, std::initializer_list<std::string_view> keys) const {
        for (const std::string_view key : keys) {
            if (const Value* value = find(key))
                value->fail(fmt::format("{} does not go with {}; remove one of them", value->key(), source));
        }
    }

    // This and the next three return how many bits the measurement's word, or pair of words, has.
    unsigned read_source() {
        if (const Value* word = find("word")) return read_words(*word);
        if (const Value* bus = find("bus")) out_.bus = bus->integer<mil1553::BusNumber>(0, 65535);
        if (const Value* command = find("command")) return read_command(*command);
        if (const Value* label = find("label")) return read_label(*label);
        first_.fail(
            fmt::format("measurement {} has no source; give it a word, a command or a label", printable(out_.name)));
    }

    unsigned read_words(const Value& word) {
        forbid("word", {"command", "data_word", "bus", "label", "place"});
        out_.words = word.distinct(1, format_.words - 1);
        if (out_.words.empty()) word.refuse("a word's number");
        if (const Value* low = find("low_word")) {
            out_.low_words = low->distinct(1, format_.words - 1);
            if (out_.low_words.size() != out_.words.size()) low->refuse("one low word for each word");
        }
        const auto width = [&](std::size_t n) {
            return format_.bits_of(out_.words[n]) + (out_.low_words.empty() ? 0 : format_.bits_of(out_.low_words[n]));
        };
        for (std::size_t n = 0; n < out_.words.size(); ++n) {
            if (width(n) != width(0) || width(n) > widest_measurement)
                word.refuse("words of one length, and of 64 bits at most with their low words");
            if (!out_.low_words.empty() && out_.low_words[n] == out_.words[n])
                word.refuse("another word than low_word");
        }
        if (const Value* frames = find("frames")) {
            if (!format_.counter)
                frames->fail(
                    fmt::format("{} needs a subframe counter; set pcm.minor_frames and subframe.word", frames->key()));
            for (const unsigned frame : frames->distinct(1, format_.minor_frames)) out_.frames.push_back(frame - 1);
            std::ranges::sort(out_.frames);
        }
        return width(0);
    }

    unsigned read_command(const Value& command) {
        forbid("command", {"frames", "label"});
        out_.command = static_cast<std::uint16_t>(command.hex(16));
        const unsigned count = mil1553::Command{out_.command.value_or(0)}.data_words();
        if (count == 0) command.refuse("a command that has data words");
        if (const Value* word = find("data_word")) out_.data_word = word->integer(1, count);
        if (const Value* low = find("low_word")) {
            out_.low_words = {low->integer(1, count)};
            if (out_.low_words[0] == out_.data_word) low->refuse("another word than data_word");
        }
        const unsigned bits = analog::placed_bits(out_);
        if (const Value* place = find("place")) {
            out_.place = place->integer(1, format_.words - 1);
            if (pcm::words_holding(format_, out_.place.value_or(0), bits).back() >= format_.words)
                place->refuse(fmt::format("a word that leaves room for {} bits before the frame ends", bits));
        }
        return bits;
    }

    unsigned read_label(const Value& label) {
        forbid("label", {"frames", "data_word", "low_word", "place"});
        const auto of = [&](chapter8::Content content) {
            return profile_.chapter8.labels[static_cast<std::size_t>(content)];
        };
        std::set<unsigned> labels{of(chapter8::Content::User1), of(chapter8::Content::User2)};
        if (!profile_.chapter8.response_time) labels.insert(of(chapter8::Content::Response));
        out_.label = label.integer<std::uint8_t>(0, 15);
        if (profile_.encoding != Encoding::Chapter8)
            label.fail(fmt::format("{} needs bus.encoding = chapter8", label.key()));
        if (!labels.contains(out_.label.value_or(0)))
            label.refuse(fmt::format("the label of a user-defined word: {}", fmt::join(labels, " or ")));
        constexpr unsigned user_word_bits = 16;
        return user_word_bits;
    }

    void read_field(unsigned width) {
        const Value* first = find("first_bit");
        const Value* bits = find("bits");
        const unsigned first_bit = first != nullptr ? first->integer(1, width) : 1;
        const unsigned bits_left = width + 1 - first_bit;
        out_.bits = bits != nullptr ? bits->integer(1, bits_left) : bits_left;
        out_.shift = bits_left - out_.bits;
    }

    const Given& given_;
    std::string prefix_;
    const Value& first_;
    const Profile& profile_;
    const pcm::FrameFormat& format_;
    parameters::Measurement out_;
};

}  // namespace

std::vector<parameters::Measurement> read_measurements(const Given& given, const Profile& profile) {
    std::vector<parameters::Measurement> measurements;
    std::set<std::string> names;
    for (const auto& [number, first] : given.items("measurement")) {
        measurements.push_back(MeasurementReader(given, number, *first, profile).read());
        const std::string& name = measurements.back().name;
        if (!names.insert(name).second)
            first->fail(fmt::format(
                "measurement.{}.name is {}, as another's is; give each its own name, or one a list of words", number,
                printable(name)));
    }
    return measurements;
}

}  // namespace rebus::profile
