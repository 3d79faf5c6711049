#include "telemetry/combine/word_map.h"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/time_words.h"
#include "telemetry/pcm/word_coding.h"

namespace rebus::combine {
namespace {

Word word_at(std::vector<std::uint16_t> offsets) {
    Word word{.offsets = std::move(offsets)};
    word.begin = std::ranges::min(word.offsets);
    word.end = std::ranges::max(word.offsets) + 1U;
    word.is_straight = word.end - word.begin == word.bits() && std::ranges::is_sorted(word.offsets);
    return word;
}

}  // namespace

std::uint64_t Word::gather(const Copy& copy) const {
    std::uint64_t value = 0;
    for (const unsigned offset : offsets) value = value << 1 | ((copy.bytes[offset / 8] >> (7 - offset % 8)) & 1U);
    return value;
}

void FrameWords::list_differences(const Copy& a, const Copy& b, std::vector<unsigned>& out) const {
    const unsigned bits = std::min(a.bits, b.bits);
    for (unsigned chunk = 0; chunk * Copy::chunk_bits < bits; ++chunk) {
        for (std::uint64_t differing = a.chunk(chunk) ^ b.chunk(chunk); differing != 0;) {
            const auto first = static_cast<unsigned>(std::countl_zero(differing));
            differing &= low_bits(Copy::chunk_bits - 1 - first);
            const unsigned offset = chunk * Copy::chunk_bits + first;
            if (offset >= bits) return;
            const unsigned word = word_of_bit[offset];
            if (words[word].end <= bits && (out.empty() || out.back() != word)) out.push_back(word);
        }
    }
}

WordMap::WordMap(const Settings& settings)
    : format_(settings.format),
      frame_bits_(format_.frame_bits()),
      chapter8_(settings.chapter8),
      without_units_(cut_up({})) {
    if (chapter8_) {
        layout_.emplace(*chapter8_);
    } else if (settings.aerospatiale) {
        aerospatiale_.emplace(*settings.aerospatiale);
        blank_ = settings.aerospatiale->blank;
    } else {
        return;
    }
    const pcm::SlotMap slots(format_, chapter8_ ? chapter8::word_bits : aerospatiale::unit_bits);
    if (slots.varies()) {
        if (!format_.counter) return;
        counter_.emplace(format_);
        counter_place_ = format_.places()[format_.counter->word];
    }
    for (unsigned minor = 0; minor < (slots.varies() ? format_.minor_frames : 1); ++minor)
        minors_.push_back(cut_up(units_of(slots, minor)));
}

std::vector<Word> WordMap::units_of(const pcm::SlotMap& slots, unsigned minor) const {
    std::vector<Word> units;
    std::vector<std::uint16_t> offsets;
    for (const pcm::Place slot : slots.in(minor).places) {
        for (unsigned bit = 0; bit < slot.bits; ++bit) {
            offsets.push_back(static_cast<std::uint16_t>(slots.offset_of_bit(slot, bit)));
            if (offsets.size() < slots.unit_bits()) continue;
            Word& unit = units.emplace_back(word_at(std::exchange(offsets, {})));
            unit.unit = static_cast<unsigned>(units.size() - 1);
            unit.is_chapter8 = chapter8_.has_value();
            if (chapter8_ && chapter8_->has_parity())
                unit.parity = chapter8_->even_parity ? pcm::Parity::Even : pcm::Parity::Odd;
        }
    }
    return units;
}

FrameWords WordMap::cut_up(std::vector<Word> units) const {
    FrameWords frame{.word_of_bit = std::vector<std::uint16_t>(frame_bits_), .units = std::move(units)};
    // The CRC word has no label, and need have no parity.
    if (chapter8_ && chapter8_->crc.present && !frame.units.empty()) {
        frame.crc = std::move(frame.units.back());
        frame.units.pop_back();
    }
    std::vector<std::optional<unsigned>> unit_of_bit(frame_bits_);
    for (const Word& unit : frame.units) {
        for (const unsigned offset : unit.offsets) unit_of_bit[offset] = unit.unit;
    }
    const bool units_are_words = format_.parity == pcm::Parity::None;
    if (units_are_words) frame.words = frame.units;

    for (const pcm::Place place : format_.places()) {
        const bool is_sync = place.offset == 0;
        const unsigned length = place.bits + (is_sync ? 0 : format_.parity_bits());
        std::vector<std::uint16_t> offsets;
        std::optional<unsigned> unit;
        for (unsigned offset = place.offset; offset < place.offset + length; ++offset) {
            if (!unit) unit = unit_of_bit[offset];
            if (!units_are_words || !unit_of_bit[offset]) offsets.push_back(static_cast<std::uint16_t>(offset));
        }
        if (offsets.empty()) continue;
        const bool is_too_long = offsets.size() > Copy::chunk_bits;
        if (is_too_long) {
            frame.words.push_back(word_at({offsets.back()}));
            offsets.pop_back();
        }
        Word& word = frame.words.emplace_back(word_at(std::move(offsets)));
        if (!is_sync && !is_too_long) word.parity = format_.parity;
        if (!units_are_words) word.unit = unit;
    }
    std::ranges::sort(frame.words, {}, &Word::begin);
    for (std::size_t n = 0; n < frame.words.size(); ++n) {
        for (const unsigned offset : frame.words[n].offsets) frame.word_of_bit[offset] = static_cast<std::uint16_t>(n);
    }
    return frame;
}

const FrameWords& WordMap::of(const Copy& copy) const {
    if (!counter_) return minors_.empty() ? without_units_ : minors_.front();
    const pcm::Frame frame{.bytes = copy.bytes.data(), .bits = copy.bits};
    const auto [value, sound] = pcm::WordCoding(format_).read(frame, counter_place_);
    const auto minor = counter_->minor_in(value);
    return sound && minor ? minors_[*minor] : without_units_;
}

const FrameWords& WordMap::of(Copies copies) const {
    const FrameWords& first = of(*copies.front());
    const bool agree = std::ranges::all_of(copies, [&](const Copy* copy) { return &of(*copy) == &first; });
    return agree ? first : without_units_;
}

unsigned WordMap::sync_errors(const Copy& copy) const {
    return static_cast<unsigned>(std::popcount(copy.read(0, format_.sync_bits) ^ format_.sync));
}

bool WordMap::passes_crc(const FrameWords& frame, const Copy& copy) const {
    if (!chapter8_ || !frame.crc || copy.bits < frame_bits_) return false;
    std::vector<std::uint32_t> words;
    words.reserve(frame.units.size());
    for (const Word& unit : frame.units) words.push_back(static_cast<std::uint32_t>(unit.read(copy)));
    return chapter8::frame_crc(chapter8_->crc, words) == static_cast<std::uint16_t>(frame.crc->read(copy));
}

bool WordMap::is_fill(const Word& word, std::uint64_t value) const {
    if (word.is_chapter8) return layout_ && (value & chapter8::WordLayout::fill_mask) == layout_->fill_pattern();
    return aerospatiale_ && word.unit && value == blank_;
}

std::optional<Ticks> WordMap::time_at(const FrameWords& frame, const Copy& copy, std::size_t unit) const {
    std::array<std::uint32_t, chapter8::frame_time_contents.size()> words{};
    if (!layout_ || !chapter8_ || unit + words.size() > frame.units.size()) return {};
    for (std::size_t n = 0; n < words.size(); ++n) {
        const Word& word = frame.units[unit + n];
        words[n] = static_cast<std::uint32_t>(word.read(copy));
        if (word.end > copy.bits || layout_->content(words[n]) != chapter8::frame_time_contents[n] ||
            word.fails(words[n]))
            return {};
    }
    const pcm::TimeWords time = chapter8::frame_time_words(words);
    if (chapter8_->weighting == pcm::Weighting::Binary) return pcm::read_binary(time);
    const auto bcd = pcm::read_bcd(time);
    if (!bcd) return {};
    return bcd->day_bits * day + bcd->time_of_day;
}

std::optional<Ticks> WordMap::frame_time(const Copy& copy) const {
    return has_frame_time() ? time_at(of(copy), copy, 0) : std::nullopt;
}

std::optional<Ticks> WordMap::any_time(const Copy& copy) const {
    const FrameWords& frame = of(copy);
    for (std::size_t unit = 0; chapter8_ && unit < frame.units.size(); ++unit) {
        if (const auto time = time_at(frame, copy, unit)) return time;
    }
    return {};
}

unsigned WordMap::faults_around(const FrameWords& frame, const Copy& copy, unsigned unit) const {
    using aerospatiale::date_bytes;
    using aerospatiale::word_bytes;
    constexpr std::size_t reach = 3 * word_bytes;
    if (!aerospatiale_) return 0;
    const std::size_t first = unit - std::min<std::size_t>(unit, reach);
    const std::size_t count = std::min(frame.units.size(), unit + reach + 1) - first;
    std::array<std::uint8_t, 2 * reach + 1> bytes{};
    for (std::size_t n = 0; n < count; ++n) bytes[n] = static_cast<std::uint8_t>(frame.units[first + n].read(copy));

    // The fewest in the bytes before each. The stretch may begin and end within a word.
    std::array<unsigned, bytes.size() + 1> fewest{};
    for (std::size_t end = word_bytes; end <= count; ++end) {
        const std::uint8_t* const word = &bytes[end - word_bytes];
        const aerospatiale::MonitoredWord read = aerospatiale_->word(word);
        const bool is_word = aerospatiale_->has_flags_of_word(word) && !read.bad_parity && read.faults == 0;
        const bool is_date = aerospatiale_->flag(bytes[end - 1]) && aerospatiale_->flag(bytes[end - 2]);
        fewest[end] =
            std::min({fewest[end - 1] + (bytes[end - 1] == blank_ ? 0 : 1),
                      fewest[end - date_bytes] + (is_date ? 0 : 1), fewest[end - word_bytes] + (is_word ? 0 : 1)});
    }
    const std::span<const unsigned> all = std::span(fewest).first(count + 1);
    return std::ranges::min(all.last(std::min(all.size(), word_bytes)));
}

}  // namespace rebus::combine
