#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/bytes.h"
#include "base/text.h"
#include "base/time.h"
#include "base/wire.h"
#include "bus/mil1553/message.h"
#include "telemetry/wire/counts.h"
#include "telemetry/wire/monitor.h"
#include "telemetry/wire/settings.h"
#include "telemetry/wire/vcd_heading.h"

namespace rebus::wire {

// The bytes of a value change dump go in, and the messages on its wires come out, as a Monitor gives them.
// What is wrong with the text throws Failure or UsageError, with `name` and the line's number.
class VcdReader {
public:
    // `start` is the clock time of the dump's time zero, if the user gave one.
    VcdReader(std::string name, const Settings& settings, std::optional<Ticks> start, mil1553::Revision revision,
              mil1553::MessageSink& next);

    void push(Bytes bytes);
    void finish();

    [[nodiscard]] Counts counts() const { return monitor_.counts(); }

private:
    void take_text();
    void take_word(std::string_view word);
    void end_section();
    void start_changes();
    void take_change(std::string_view word);
    void take_time(std::string_view digits);
    void set_wire(std::string_view code, char value);
    void push_gap(mil1553::Gap gap);
    void begin_capture();
    void pause_capture();
    [[nodiscard]] Ticks now() const;

    std::string name_;
    Settings settings_;
    std::optional<Ticks> start_;
    Wire<mil1553::MessageSink> next_;
    Monitor monitor_;
    TextCleaner cleaner_;
    std::string text_;
    std::uint64_t line_ = 1;

    VcdHeading heading_;
    std::string keyword_;  // Of the section that is open.
    std::vector<std::string> section_;
    bool is_past_heading_ = false;

    std::array<std::string, usual_names.size()> codes_;
    std::array<bool, usual_names.size()> is_high_{};
    std::array<std::bitset<2>, usual_names.size()> levels_seen_;
    std::optional<Ticks> paused_at_;  // By $dumpoff.
    double ticks_per_step_ = 0;
    std::optional<char> vector_value_;  // Its code comes as the next word.
    std::optional<std::uint64_t> first_step_;
    std::uint64_t step_ = 0;
};

}  // namespace rebus::wire
