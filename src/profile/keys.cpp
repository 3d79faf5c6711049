#include "profile/keys.h"

#include <cmath>
#include <tuple>

namespace rebus::profile {
namespace {

using V = const Value&;
using P = Profile&;

std::vector<Key> frame_keys() {
    return {
        {"pcm.bit_rate", [](V v, P p) { p.format.bit_rate = std::llround(v.number(10, 1e10)); }},
        {"pcm.code", [](V v, P) { std::ignore = v.choice({"nrz-l"}); }},
        {"pcm.sync", [](V v, P p) { p.format.sync = v.hex(36); }},
        {"pcm.sync_bits",
         [](V v, P p) {
             p.format.sync_bits = v.whole(16, 33);
             p.lock = pcm::SyncStrategy::suited_to(p.format.sync_bits);
         }},
        {"pcm.word_bits", [](V v, P p) { p.format.word_bits = v.whole(24, 24); }},
        {"pcm.words", [](V v, P p) { p.format.words = v.whole(8, 682); }},
        {"pcm.parity", [](V v, P) { std::ignore = v.choice({"none"}); }},
        {"lock.search_errors", [](V v, P p) { p.lock.search_errors = v.whole(0, p.format.sync_bits / 6); }},
        {"lock.lock_errors", [](V v, P p) { p.lock.lock_errors = v.whole(0, p.format.sync_bits / 4); }},
        {"lock.check_frames", [](V v, P p) { p.lock.check_frames = v.whole(1, 16); }},
        {"lock.flywheel_frames", [](V v, P p) { p.lock.flywheel_frames = v.whole(0, 64); }},
        {"lock.slip_bits", [](V v, P p) { p.lock.slip_bits = v.whole(0, 8); }},
    };
}

std::vector<Key> bus_keys() {
    return {
        {"bus.encoding", [](V v, P) { std::ignore = v.choice({"chapter8"}); }},
        {"bus.label_bits", [](V v, P p) { p.chapter8.label_bits = v.whole(3, 4); }},
        {"bus.frame_time", [](V v, P p) { p.chapter8.frame_time = v.flag(); }},
        {"bus.message_time", [](V v, P p) { p.chapter8.message_time = v.flag(); }},
        {"bus.response_time", [](V v, P p) { p.chapter8.response_time = v.flag(); }},
        {"bus.time",
         [](V v, P p) {
             p.chapter8.weighting = v.choice<pcm::Weighting>({"binary", "bcd"});
         }},
        {"bus.time_zero", [](V v, P p) { p.chapter8.time_zero = v.clock_time(); }},
        {"bus.tag_offset_us", [](V v, P p) { p.chapter8.tag_offset = v.duration(1us, -1000, 1000); }},
        {"bus.response_offset_us", [](V v, P p) { p.chapter8.response_offset = v.duration(1us, -100, 100); }},
        {"bus.fill_stripped", [](V v, P p) { p.chapter8.fill_stripped = v.flag(); }},
        {"bus.quiet_us", [](V v, P p) { p.chapter8.quiet = v.duration(1us, 40, 500'000); }},
        {"bus.buffer_words", [](V v, P p) { p.chapter8.buffer_words = v.whole(64, 1'000'000); }},
        {"bus.crc", [](V v, P p) { p.chapter8.crc.present = v.flag(); }},
        {"bus.crc_initial", [](V v, P p) { p.chapter8.crc.initial = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_final_xor", [](V v, P p) { p.chapter8.crc.final_xor = static_cast<std::uint16_t>(v.hex(16)); }},
        {"bus.crc_reflected", [](V v, P p) { p.chapter8.crc.reflected = v.flag(); }},
        {"bus.crc_covers_sync", [](V v, P p) { p.chapter8.crc.covers_sync = v.flag(); }},
        {"bus.mil1553a",
         [](V v, P p) {
             for (const unsigned bus : v.list(0, 65535)) p.revision_a.insert(static_cast<mil1553::BusNumber>(bus));
             p.chapter8.revision_a = p.chapter10.revision_a = p.revision_a;
         }},
        {"clock.year", [](V v, P p) { p.clock.year = v.whole<int>(1900, 2999); }},
        {"clock.step_s", [](V v, P p) { p.clock.step_forward = v.duration(1s, 2, 3600); }},
        {"chapter10.damaged",
         [](V v, P p) {
             p.chapter10.mark_damaged = v.choice({"skip", "mark"}) == 1;
         }},
    };
}

std::vector<Key> replay_keys() {
    return {
        {"replay.response_us",
         [](V v, P p) {
             if (v.is("recorded")) return;
             if (v.text().find_first_of("0123456789") == std::string::npos)
                 v.refuse("recorded, or a number from 2 to 25.5");
             p.replay.response = v.duration(1us, 2, 25.5);
         }},
        {"replay.link",
         [](V v, P p) {
             p.replay.omit_damaged = v.choice({"mark", "omit"}) == 1;
         }},
        {"replay.max_delay_ms", [](V v, P p) { p.replay.max_delay = v.duration(1ms, 0, 3'600'000); }},
        {"dating.when",
         [](V v, P p) {
             p.replay.dating.when = v.choice<replay::DatingWhen>({"idle", "always", "never"});
         }},
        {"dating.rt", [](V v, P p) { p.replay.dating.rt = v.whole(0, 30); }},
        {"dating.subaddress", [](V v, P p) { p.replay.dating.subaddress = v.whole(1, 30); }},
        {"dating.interval_us", [](V v, P p) { p.replay.dating.interval = v.duration(1us, 0, 3'600'000'000); }},
    };
}

std::vector<Key> all_keys() {
    std::vector<Key> all;
    for (const auto& group : {frame_keys(), bus_keys(), replay_keys()})
        all.insert(all.end(), group.begin(), group.end());
    for (std::size_t n = 0; n < chapter8::content_count; ++n) {
        all.push_back({label_key(n), [n](V v, P p) { p.chapter8.labels[n] = v.whole<std::uint8_t>(0, 15); }});
    }
    return all;
}

}  // namespace

std::string label_key(std::size_t content) {
    constexpr std::array<const char*, chapter8::content_count> names{
        "overflow", "fill",   "user_1",   "user_2",    "response_time", "time_micro", "time_low", "time_high",
        "error_b",  "data_b", "status_b", "command_b", "error_a",       "data_a",     "status_a", "command_a"};
    return std::string("labels.") + names[content];
}

std::span<const Key> keys() {
    static const std::vector<Key> all = all_keys();
    return all;
}

}  // namespace rebus::profile
