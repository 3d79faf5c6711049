#include "station/output/sample_store.h"

#include <algorithm>
#include <span>

namespace rebus::output {
namespace {

template <class Item>
std::span<std::uint8_t> bytes_in(std::span<Item> items) {
    return {reinterpret_cast<std::uint8_t*>(items.data()), items.size_bytes()};
}

}  // namespace

void SampleStore::add(std::uint32_t measurement, double time, double value) {
    held_.push_back({measurement, time, value});
    ++trails_[measurement].count;
    if (held_.size() >= batch_) spill();
}

void SampleStore::spill() {
    std::ranges::stable_sort(held_, {}, &Point::measurement);
    std::vector<double> numbers;
    for (auto first = held_.begin(); first != held_.end();) {
        const auto own = std::ranges::equal_range(first, held_.end(), first->measurement, {}, &Point::measurement);
        numbers.clear();
        for (const Point& point : own) numbers.push_back(point.time);
        for (const Point& point : own) numbers.push_back(point.value);
        Run& last = trails_[first->measurement].last;
        file_.write(bytes_in(std::span(&last, 1)));
        file_.write(bytes_in(std::span(numbers)));
        last = {size_, own.size()};
        size_ += sizeof(Run) + numbers.size() * sizeof(double);
        first = own.end();
    }
    held_.clear();
}

std::vector<double> SampleStore::columns(std::uint32_t measurement) {
    spill();
    const std::size_t rows = trails_[measurement].count;
    std::vector<double> columns(2 * rows);
    Run run = trails_[measurement].last;
    for (std::size_t end = rows; end > 0;) {
        const std::size_t count = run.count;
        end -= count;
        file_.seek(run.offset);
        file_.read(bytes_in(std::span(&run, 1)));
        file_.read(bytes_in(std::span(columns).subspan(end, count)));
        file_.read(bytes_in(std::span(columns).subspan(rows + end, count)));
    }
    return columns;
}

}  // namespace rebus::output
