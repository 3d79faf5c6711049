#include "telemetry/aerospatiale/damage_log.h"

namespace rebus::aerospatiale {
namespace {

// Noise may pass for a few words before it shows again.
constexpr std::uint64_t longest_gap_in_a_burst = 16;

}  // namespace

void DamageLog::note(std::uint64_t at) {
    if (latest_ && at <= latest_->last + longest_gap_in_a_burst) {
        latest_->last = at;
        if (at - latest_->first > longest_short_bytes) latest_->is_long = true;
        return;
    }
    earlier_warning_end_ = warning_end();
    latest_ = {at, at};
    ++bursts_;
}

void DamageLog::note_long(std::uint64_t at) {
    note(at);
    if (latest_) latest_->is_long = true;
}

bool DamageLog::has_short(std::uint64_t now) const { return now < warning_end(); }

std::uint64_t DamageLog::warning_end() const {
    return latest_ && !latest_->is_long ? latest_->last + memory_bytes : earlier_warning_end_;
}

}  // namespace rebus::aerospatiale
