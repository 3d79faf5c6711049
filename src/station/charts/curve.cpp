#include "station/charts/curve.h"

#include <algorithm>
#include <iterator>

namespace rebus::charts {
namespace {

std::optional<Span> span_of(const std::shared_ptr<const Envelope>& envelope) {
    if (!envelope || envelope->bins().empty()) return {};
    return Span{envelope->bins().front().first, envelope->bins().back().last};
}

}  // namespace

std::vector<Envelope::Bin> Curve::bins_around(Span span) const {
    const auto coarse = whole->bins_around(span);
    const auto fine = span_of(in_sight);
    if (!fine || whole->is_fine_enough_for(span.length()) || fine->to < span.from || fine->from > span.to)
        return {coarse.begin(), coarse.end()};
    std::vector<Envelope::Bin> bins;
    const auto out = std::back_inserter(bins);
    if (fine->from > span.from)
        std::ranges::copy_if(coarse, out, [&](const Envelope::Bin& bin) { return bin.first < fine->from; });
    std::ranges::copy(in_sight->bins_around(span), out);
    if (fine->to < span.to)
        std::ranges::copy_if(coarse, out, [&](const Envelope::Bin& bin) { return bin.last > fine->to; });
    return bins;
}

std::optional<Curve::Reading> Curve::reading_at(Ticks time) const {
    std::optional<Reading> vague;
    for (const auto& envelope : {whole, in_sight, at_cursor}) {
        const auto known = span_of(envelope);
        if (!known || time < known->from || (time > known->to && envelope != whole)) continue;
        const Envelope::Bin& bin =
            *std::prev(std::ranges::upper_bound(envelope->bins(), time, {}, &Envelope::Bin::first));
        if (time - bin.last > whole->longest_wait()) return {};
        if (bin.last <= time) return Reading{bin.closing, bin.closing};
        vague = {bin.least, bin.most};
    }
    return vague;
}

}  // namespace rebus::charts
