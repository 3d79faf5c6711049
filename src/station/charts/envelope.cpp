#include "station/charts/envelope.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace rebus::charts {
namespace {

constexpr int widest_screen = 2000;  // Pixels.
constexpr double classes_per_octave = 4;

}  // namespace

void Envelope::add(const Point& point) {
    // Around a step of the clock, samples from frames may overlap in elapsed time.
    const Ticks time = bins_.empty() ? point.time : std::max(point.time, bins_.back().last);
    const Bin alone{time, time, point.value, point.value, point.value, point.value, point.before};
    if (!bins_.empty()) {
        const Ticks wait = time - bins_.back().last;
        if (point.before == Break::None && wait > Ticks{})
            ++waits_[static_cast<std::size_t>(classes_per_octave * std::log2(static_cast<double>(wait.count())))];
        if (bins_.back().first >= floor_to(time, step_)) return join(bins_.back(), alone);
    }
    bins_.push_back(alone);
    while (bins_.size() > most_bins_) coarsen();
}

void Envelope::join(Bin& bin, const Bin& next) {
    is_exact_ = is_exact_ && bin.first == next.last;
    bin.last = next.last;
    bin.closing = next.closing;
    bin.least = std::min(bin.least, next.least);
    bin.most = std::max(bin.most, next.most);
    bin.holds_loss = bin.holds_loss || next.holds_loss || next.before == Break::Loss;
}

void Envelope::coarsen() {
    step_ *= 2;
    std::size_t kept = 0;
    for (std::size_t n = 1; n < bins_.size(); ++n) {
        if (bins_[kept].first >= floor_to(bins_[n].first, step_)) {
            join(bins_[kept], bins_[n]);
        } else {
            bins_[++kept] = bins_[n];
        }
    }
    bins_.resize(kept + 1);
}

std::span<const Envelope::Bin> Envelope::bins_around(Span span) const {
    auto first = std::ranges::lower_bound(bins_, span.from, {}, &Bin::last);
    auto end = std::ranges::upper_bound(first, bins_.end(), span.to, {}, &Bin::first);
    if (first != bins_.begin()) --first;
    if (end != bins_.end()) ++end;
    return {first, end};
}

bool Envelope::is_fine_enough_for(Ticks length) const { return is_exact_ || step_ <= length / widest_screen; }

// The upper quartile is the usual wait even where samples come in pairs.
Ticks Envelope::longest_wait() const {
    const std::uint64_t all = std::accumulate(waits_.begin(), waits_.end(), std::uint64_t{0});
    std::size_t usual = 0;
    for (std::uint64_t seen = waits_[0]; 4 * seen < 3 * all;) seen += waits_[++usual];
    return Ticks(std::llround(2.5 * std::exp2((static_cast<double>(usual) + 0.5) / classes_per_octave)));
}

}  // namespace rebus::charts
