#include <fmt/format.h>

#include <cmath>

#include "base/text.h"
#include "setup/profile/key_groups.h"
#include "telemetry/pcm/format.h"
#include "telemetry/signal/line_code.h"

namespace rebus::profile {
namespace {

constexpr unsigned shortest_word = 4;  // Bits, as is the next.
constexpr unsigned longest_word = 64;
constexpr unsigned most_words = pcm::FrameFormat::longest_frame / shortest_word;

pcm::SubframeCounter& counter(P p) {
    if (!p.format.counter) p.format.counter.emplace();
    return *p.format.counter;
}

std::map<unsigned, unsigned> read_lengths(V value) {
    std::map<unsigned, unsigned> lengths;
    for (const std::string_view item : value.items()) {
        const std::size_t colon = item.find(':');
        const auto bits =
            colon == std::string_view::npos ? std::nullopt : parse_unsigned(trimmed(item.substr(colon + 1)));
        if (!bits || *bits < shortest_word || *bits > longest_word)
            value.refuse("words with their lengths of 4 to 64 bits, as in \"5:10, 7-9:12\"");
        const Value words(value.where(), value.key(), std::string(item.substr(0, colon)));
        for (const unsigned word : words.list(1, most_words)) {
            if (!lengths.emplace(word, *bits).second)
                value.fail(fmt::format("pcm.lengths has word {} twice; list it once", word));
        }
    }
    return lengths;
}

unsigned read_payload_bits(V value) {
    const unsigned bits = value.integer(0, pcm::DqeFormat::longest_payload);
    if (bits != 0 && bits < pcm::DqeFormat::shortest_payload)
        value.refuse("from 128 to 65536, or 0 for a stream that is not encapsulated");
    return bits;
}

}  // namespace

std::vector<Key> frame_keys() {
    return {
        {"pcm.bit_rate", [](V v, P p) { p.format.bit_rate = std::llround(v.number(10, 1e10)); }},
        {"pcm.code", [](V v, P p) { p.code = static_cast<signal::LineCode>(v.index_in(signal::line_code_names)); }},
        {"pcm.sync", [](V v, P p) { p.format.sync = v.hex(36); }},
        {"pcm.sync_bits",
         [](V v, P p) {
             p.format.sync_bits = v.integer(16, 33);
             p.lock = pcm::SyncStrategy::suited_to(p.format.sync_bits);
         }},
        {"pcm.word_bits", [](V v, P p) { p.format.word_bits = v.integer(shortest_word, longest_word); }},
        {"pcm.words", [](V v, P p) { p.format.words = v.integer(2, most_words); }},
        {"pcm.lengths", [](V v, P p) { p.format.other_lengths = read_lengths(v); }},
        {"pcm.bit_order", [](V v, P p) { p.format.lsb_first = v.flag("msb", "lsb"); }},
        {"pcm.parity",
         [](V v, P p) {
             p.format.parity = v.choice<pcm::Parity>({"none", "odd", "even"});
         }},
        {"pcm.parity_place", [](V v, P p) { p.format.parity_leads = v.flag("trailing", "leading"); }},
        {"pcm.minor_frames",
         [](V v, P p) { p.format.minor_frames = v.integer(1, pcm::FrameFormat::most_minor_frames); }},
        {"subframe.word", [](V v, P p) { counter(p).word = v.integer(1, most_words); }},
        {"subframe.first_bit", [](V v, P p) { counter(p).first_bit = v.integer(1, longest_word); }},
        {"subframe.bits", [](V v, P p) { counter(p).bits = v.integer(1, longest_word); }},
        {"subframe.start", [](V v, P p) { counter(p).start = v.integer(0, 0xFFFF'FFFF); }},
        {"subframe.direction", [](V v, P p) { counter(p).counts_down = v.flag("up", "down"); }},
        {"subframe.reversed", [](V v, P p) { counter(p).reversed = v.flag(); }},
        {"dqe.payload_bits", [](V v, P p) { p.dqe.payload_bits = read_payload_bits(v); }},
        {"dqe.noise", [](V v, P p) { p.dqe.noise = v.number(1e-12, 0.5); }},
        {"lock.search_errors", [](V v, P p) { p.lock.search_errors = v.integer(0, 5); }},
        {"lock.lock_errors", [](V v, P p) { p.lock.lock_errors = v.integer(0, 8); }},
        {"lock.check_frames", [](V v, P p) { p.lock.check_frames = v.integer(1, 16); }},
        {"lock.flywheel_frames", [](V v, P p) { p.lock.flywheel_frames = v.integer(0, 64); }},
        {"lock.slip_bits", [](V v, P p) { p.lock.slip_bits = v.integer(0, 8); }},
    };
}

}  // namespace rebus::profile
