#include "station/input/held_arrivals.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/text.h"
#include "station/input/payload_reader.h"

namespace rebus::input {
namespace {

constexpr std::size_t most_setup_held = 64 << 20;

}  // namespace

void HeldArrivals::hold(const Arrival& arrival, Bytes payload) {
    if (arrival.kind != Arrival::Kind::Loss) starts_.push_back(arrivals_.size());
    append_arrival(arrival, payload, arrivals_);
}

bool HeldArrivals::is_full() const {
    return arrivals_.size() > most_bytes + (setup_.is_long() ? std::min(setup_.cost(), most_setup_held) : 0);
}

void HeldArrivals::discard_oldest() {
    const auto kept = std::ranges::lower_bound(starts_, arrivals_.size() - most_bytes / 2);
    const std::size_t gone = *kept;
    discarded_ += static_cast<std::uint64_t>(kept - starts_.begin());
    arrivals_.erase(arrivals_.begin(), arrivals_.begin() + static_cast<std::ptrdiff_t>(gone));
    starts_.erase(starts_.begin(), kept);
    for (std::size_t& start : starts_) start -= gone;
    const std::size_t setup_before = std::exchange(setup_, {}).cost();
    for_each_arrival(arrivals_, [&](const Arrival& /*arrival*/, Bytes payload) { setup_.take(payload); });
    discarded_setup_ = discarded_setup_ || setup_.cost() < setup_before;
}

Bytes HeldArrivals::latest(std::size_t most) const {
    if (starts_.empty()) return {};
    const auto first = std::ranges::lower_bound(starts_, arrivals_.size() - std::min(most, arrivals_.size()));
    return Bytes(arrivals_).subspan(first != starts_.end() ? *first : starts_.back());
}

std::vector<std::uint8_t> HeldArrivals::payloads(const transport::Settings& settings, std::size_t most) const {
    std::vector<std::uint8_t> bytes;
    PayloadReader payload_reader(settings,
                                 [&](Bytes payload) { bytes.insert(bytes.end(), payload.begin(), payload.end()); });
    payload_reader.push(latest(most));
    payload_reader.finish();
    bytes.resize(std::min(bytes.size(), io::Input::rereadable));
    return bytes;
}

std::vector<std::uint8_t> HeldArrivals::payloads_in_step(const transport::Settings& settings, std::size_t most) const {
    constexpr std::size_t whole_cells = 12;  // Of two, three or four bytes.
    std::vector<std::uint8_t> bytes = payloads(settings, arrivals_.size());
    const std::size_t older = (bytes.size() - std::min(most, bytes.size())) / whole_cells * whole_cells;
    bytes.erase(bytes.begin(), bytes.begin() + static_cast<std::ptrdiff_t>(older));
    return bytes;
}

std::vector<std::uint8_t> HeldArrivals::packets(const transport::Settings& settings) const {
    if (!setup_.is_long()) return payloads(settings, arrivals_.size());
    const auto feed = [&](const TakeBytes& take) {
        PayloadReader payload_reader(settings, take);
        payload_reader.push(arrivals_);
        payload_reader.finish();
    };
    return with_short_setup(feed, io::Input::rereadable);
}

Diagnostics HeldArrivals::warnings() const {
    Diagnostics warnings;
    if (discarded_ > 0)
        warnings.push_back(Diagnostic::warning(
            "datagrams-discarded",
            fmt::format("the first {} came long before any frames with traffic, and were not decoded",
                        counted(discarded_, "datagram"))));
    if (discarded_setup_)
        warnings.push_back(Diagnostic::warning(
            "setup-record-discarded",
            fmt::format("a setup record was among them, for rebus holds only {} MiB of one, and {} MiB after it; "
                        "unless it came again, give its bus names and PCM formats with -p. What was left of it may be "
                        "counted as junk",
                        most_setup_held >> 20, io::Input::rereadable >> 20)));
    return warnings;
}

}  // namespace rebus::input
