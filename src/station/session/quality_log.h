#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/decode/link_status.h"
#include "telemetry/signal/bit_sync.h"

namespace rebus::session {

// How good a link was for a while. A figure that nothing measured then is missing.
struct Quality {
    struct Track {
        unsigned channel = 0;
        std::optional<double> bit_lock;  // The share of the time.
        std::optional<double> ebn0_db;
    };

    Ticks from{};
    Ticks to{};
    std::optional<double> frame_lock;      // The share of the time in frames that had their sync.
    std::optional<double> bit_error_rate;  // In fill or blanks; without those, in the syncs.
    std::uint64_t breaks = 0;
    std::optional<std::uint64_t> bad_words;  // Of a bus: those that failed parity, or were discarded as noise.
    std::vector<Track> tracks;
};

// The bus words that were thrown away as noise, though frame lock may have held.
[[nodiscard]] std::uint64_t words_discarded(const decode::LinkStatus& link);

// Turns a link's running counts into its quality against time. When it is full it joins neighbours, so a count is never
// lost.
class QualityLog {
public:
    static constexpr std::size_t most_readings = 2048;

    // Call it at even steps. `elapsed` is missing while the stream tells no time, as in a fade.
    void note(const decode::LinkStatus& link, const profile::Profile& profile, std::optional<Ticks> elapsed);

    [[nodiscard]] std::vector<Quality> series() const;

private:
    struct TrackReading {
        unsigned channel = 0;
        signal::BitSyncCounts counts;
    };
    // The counts are all those since the start.
    struct Reading {
        std::optional<Ticks> elapsed;
        Ticks by_bit_rate{};
        std::uint64_t bits = 0;
        std::uint64_t unframed_bits = 0;
        std::uint64_t flywheel_frames = 0;
        std::uint64_t lost_bits = 0;
        std::uint64_t known_bits = 0;
        std::uint64_t wrong_bits = 0;
        std::uint64_t breaks = 0;
        std::uint64_t bad_words = 0;
        std::uint64_t parity_errors = 0;
        std::uint64_t discarded_words = 0;
        bool is_locked = true;
        std::vector<TrackReading> tracks;
    };

    [[nodiscard]] double pace() const;
    [[nodiscard]] std::vector<Ticks> times() const;
    [[nodiscard]] Quality between(const Reading& before, const Reading& after) const;

    std::vector<Reading> readings_{Reading{}};
    unsigned levels_per_bit_ = 1;
    bool has_bit_rate_ = false;
    bool has_bus_words_ = false;
    std::uint64_t stride_ = 1;  // Steps to a reading.
    std::uint64_t steps_ = 0;   // In the last reading.
};

}  // namespace rebus::session
