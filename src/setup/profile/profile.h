#pragma once

#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/calendar.h"
#include "base/diagnostic.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "bus/replay/settings.h"
#include "setup/profile/tables.h"
#include "setup/profile/tape.h"
#include "setup/profile/tmats_reading.h"
#include "setup/profile/value.h"
#include "telemetry/aerospatiale/format.h"
#include "telemetry/chapter10/settings.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/dqe_format.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/pcm/format.h"
#include "telemetry/pcm/frame_sync.h"
#include "telemetry/signal/line_code.h"
#include "telemetry/transport/settings.h"
#include "telemetry/wire/settings.h"

namespace rebus::profile {

enum class Encoding : std::uint8_t { Chapter8, Aerospatiale, None };

using mil1553::BusNames;

// How several inputs are joined.
struct Combining {
    bool frames = true;          // Whether copies of one PCM stream are merged as frames, and not only as messages.
    std::optional<Ticks> delay;  // The longest that one live input is kept waiting for another.
    std::optional<bool> clock;   // Whether this input is placed by its clock, and not by its traffic alone.
};

// Where the frames in a recording that --frames wrote had come from.
struct Archive {
    bool has_notes = false;
    std::optional<signal::LineCode> code;
    std::size_t tracks = 1;
    bool had_dqe = false;
};

// Every stage's settings.
struct Profile {
    pcm::FrameFormat format;
    signal::LineCode code = signal::LineCode::NrzL;
    Tape tape;
    pcm::DumpLayout dump;
    pcm::DqeFormat dqe;
    pcm::SyncStrategy lock;
    Encoding encoding = Encoding::Chapter8;
    bool is_wire = false;  // The samples are the bus's own voltage, so there are no frames to have an encoding.
    wire::Settings wire;
    chapter8::Settings chapter8;
    aerospatiale::Settings aerospatiale;
    chapter10::Settings chapter10;
    Archive archive;
    transport::Settings network;
    Combining combining;
    ClockSettings clock;
    bool may_seek = true;  // Whether --from and --to may leave parts of a file unread.
    replay::Settings replay;
    mil1553::Buses revision_a;
    TmatsReading tmats;
    std::shared_ptr<const Tables> tables;  // The dictionary is read from them, for this format.
    parameters::Dictionary dictionary;
    std::vector<Skipped> skipped;
    BusNames names;

    std::shared_ptr<const std::vector<Value>> made_from;  // The values that `make_profile` was last given.
    Diagnostics warnings;

    // The line code of PCM in a Chapter 10 recording. The recorder's own bit synchronizer has undone any other.
    [[nodiscard]] signal::LineCode recorded_code() const {
        return chapter10.randomized ? signal::LineCode::RnrzL : signal::LineCode::NrzL;
    }
    // The code on the line where the bits were damaged, though they may have been decoded and saved since.
    [[nodiscard]] signal::LineCode original_code() const {
        return code == signal::LineCode::NrzL ? archive.code.value_or(code) : code;
    }
    // The [dump] keys, with the frame's own length where they leave that out.
    [[nodiscard]] pcm::DumpLayout stored_layout() const;
    // The size of the units that the slots are cut into.
    [[nodiscard]] unsigned unit_bits() const {
        return encoding == Encoding::Chapter8 ? chapter8::word_bits : aerospatiale::unit_bits;
    }
};

// A later value of a key replaces an earlier one, and `base` gives what no key sets.
// Throws UsageError, naming the key and where it was set.
[[nodiscard]] Profile make_profile(std::span<const Value> values, Profile base = {});
// As `make_profile`, but checks each key only by itself, since a setup record or detection may yet add others.
[[nodiscard]] Profile make_partial_profile(std::span<const Value> values);

// With N for the number of a table or a bus, as in "measurement.N.name".
[[nodiscard]] std::vector<std::string_view> key_names();

// A TOML profile, or a dictionary, that is compiled into the program.
struct BuiltIn {
    std::string_view name;
    std::string_view text;
};

[[nodiscard]] std::span<const BuiltIn> built_in_profiles();

}  // namespace rebus::profile
