#include "bus/listing/wide_csv.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "bus/listing/sample_csv.h"

namespace rebus::listing {
namespace {

__extension__ using WideInteger = __int128;

constexpr std::int64_t microhertz_in_hertz = 1'000'000;
// A row's time in ticks is its number times this, over the rate in microhertz.
constexpr std::int64_t ticks_at_one_microhertz = Ticks(1s).count() * microhertz_in_hertz;

}  // namespace

WideRows::WideRows(parameters::Dictionary dictionary, ByteSink& out)
    : dictionary_(std::move(dictionary)), out_(&out), text_("time") {
    for (const parameters::Measurement& measurement : dictionary_.measurements())
        text_ += ',' + text_cell(measurement.name);
    text_ += '\n';
}

void WideRows::set(const parameters::Sample& sample) {
    Cell& cell = cells_[sample.measurement];
    if (cell.sample.raw != sample.raw) cell.text.clear();
    cell.sample = sample;
}

bool WideRows::is_touched(const parameters::Sample& sample, const mil1553::Gap& gap) const {
    const parameters::Measurement& measurement = dictionary_[sample.measurement];
    if (!gap.bus || measurement.formula) return true;
    return (measurement.address || measurement.label) && gap.touches_bus(sample.bus);
}

void WideRows::clear_touched_by(const mil1553::Gap& gap) {
    std::erase_if(cells_, [&](const auto& entry) { return is_touched(entry.second.sample, gap); });
}

void WideRows::write_row(Ticks time, std::uint16_t year_days) {
    constexpr std::size_t largest_write = 64 << 10;
    text_ += format_time(time_of_year(time, year_days));
    std::size_t columns = 0;
    for (auto& [measurement, cell] : cells_) {
        if (cell.text.empty()) {
            const parameters::Conversion& conversion = dictionary_[measurement].conversion;
            const std::string* state = conversion.state(cell.sample.raw);
            cell.text = state != nullptr ? text_cell(*state) : conversion.text(cell.sample.raw);
        }
        text_.append(measurement + 1 - std::exchange(columns, measurement + 1), ',');
        text_ += cell.text;
    }
    text_.append(dictionary_.measurements().size() - columns, ',');
    text_ += '\n';
    if (text_.size() >= largest_write) flush();
}

void WideRows::flush() {
    out_->write(bytes_of(text_));
    text_.clear();
}

void WideCsv::take(std::span<const parameters::Sample> samples) {
    for (const parameters::Sample& sample : samples) {
        // Two buses may give one measurement at the same time, and neither is to be lost.
        if (sample.timestamp != latest_.timestamp || rows_.has(sample.measurement)) end_row();
        rows_.set(sample);
        latest_ = sample;
    }
    rows_.flush();
}

void WideCsv::finish() {
    end_row();
    rows_.flush();
}

void WideCsv::end_row() {
    if (!rows_.empty()) rows_.write_row(latest_.timestamp.time, latest_.year_days);
    rows_.clear();
}

SteadyCsv::SteadyCsv(parameters::Dictionary dictionary, double rate_hz, ByteSink& out)
    : rows_(std::move(dictionary), out), microhertz_(std::llround(rate_hz * microhertz_in_hertz)) {}

void SteadyCsv::take(std::span<const parameters::Sample> samples) {
    for (const parameters::Sample& sample : samples) {
        const auto [segment, time] = sample.timestamp;
        if (latest_ && segment < latest_->timestamp.segment) continue;  // Its rows have been written.
        if (!latest_ || segment > latest_->timestamp.segment) start_segment(sample);
        // The year's length is known only once it has ended.
        if (latest_ && sample.year_days != 0) latest_->year_days = sample.year_days;
        write_rows_before(time);
        if (!latest_ || sample.timestamp > latest_->timestamp) latest_ = sample;
        std::erase_if(open_gaps_, [&](const mil1553::Gap& gap) {
            return Timestamp{gap.start.segment, gap.end} <= sample.timestamp;
        });
        const auto covers_it = [&](const mil1553::Gap& gap) {
            return gap.start <= sample.timestamp && rows_.is_touched(sample, gap);
        };
        if (std::ranges::none_of(open_gaps_, covers_it)) rows_.set(sample);
    }
    rows_.flush();
}

void SteadyCsv::take_gap(const mil1553::Gap& gap) {
    if (latest_ && gap.start.segment == latest_->timestamp.segment) {
        if (gap.year_days != 0) latest_->year_days = gap.year_days;
        write_rows_before(gap.start.time);
        rows_.clear_touched_by(gap);
    }
    // Of two on one bus, the later is enough, since they come in order.
    std::erase_if(open_gaps_, [&](const mil1553::Gap& open) {
        return open.bus == gap.bus && Timestamp{open.start.segment, open.end} <= Timestamp{gap.start.segment, gap.end};
    });
    open_gaps_.push_back(gap);
}

void SteadyCsv::finish() {
    end_segment();
    rows_.flush();
}

Ticks SteadyCsv::time_of_row(std::int64_t row) const {
    const WideInteger scaled = WideInteger{row} * ticks_at_one_microhertz + microhertz_ / 2;
    return Ticks(static_cast<std::int64_t>(scaled / microhertz_));
}

void SteadyCsv::start_segment(const parameters::Sample& first) {
    end_segment();
    latest_ = first;
    const Ticks time = first.timestamp.time;
    next_row_ = static_cast<std::int64_t>(WideInteger{time.count()} * microhertz_ / ticks_at_one_microhertz);
    if (time_of_row(next_row_) < time) ++next_row_;
}

void SteadyCsv::end_segment() {
    if (latest_) write_rows_before(latest_->timestamp.time + Ticks(1));
    rows_.clear();
}

void SteadyCsv::write_rows_before(Ticks time) {
    for (; latest_ && time_of_row(next_row_) < time; ++next_row_)
        rows_.write_row(time_of_row(next_row_), latest_->year_days);
}

}  // namespace rebus::listing
