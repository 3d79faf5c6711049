#include "telemetry/signal/pn.h"

#include <bit>
#include <numeric>
#include <utility>

namespace rebus::signal {
namespace {

constexpr std::uint64_t bits_to_lock = 512;  // That must match the pattern for lock.
constexpr std::uint64_t search_step = 16;    // Bits.
constexpr std::size_t words_uncounted = 3;   // Of 64 bits.
constexpr int most_errors_in_128 = 36;       // Noise gives 64, and a link at 0 dB gives 10.

}  // namespace

const Pn& Pn::of(unsigned degree) {
    // The polynomials are x^11 + x^9 + 1 and x^15 + x^14 + 1.
    static const Pn eleven(11, 9);
    static const Pn fifteen(15, 14);
    return degree == 11 ? eleven : fifteen;
}

Pn::Pn(unsigned degree, unsigned tap) : degree_(degree), bytes_(period() / 8 + 24), places_(period() + 1) {
    std::uint64_t window = period();
    for (std::uint64_t place = 0; place < 8 * bytes_.size(); ++place) {
        if (place < period()) places_[window] = static_cast<std::uint16_t>(place);
        const std::uint64_t first = window >> (degree - 1);
        bytes_[place / 8] |= static_cast<std::uint8_t>(first << (7 - place % 8));
        window = (window << 1 | (first ^ (window >> (tap - 1) & 1))) & period();
    }
}

void PnTester::push(const BitBlock& bits) {
    if (bits.position != end_) {
        finish();
        lock_ = last_lock_ = std::nullopt;
        begin_ = end_ = at_ = bits.position;
    }
    bytes_.resize((end_ - begin_) / 8);
    bytes_.insert(bytes_.end(), bits.bytes.begin(), bits.bytes.end());
    bytes_.resize(bytes_.size() + sizeof(std::uint64_t));
    end_ += 8 * bits.bytes.size();
    counts_.bits += 8 * bits.bytes.size();
    while (at_ + (lock_ ? 64 : bits_to_lock) <= end_) {
        if (lock_) {
            compare();
        } else {
            search();
        }
    }
    const std::uint64_t done = (at_ - begin_) / 8;
    bytes_.erase(bytes_.begin(), bytes_.begin() + static_cast<std::ptrdiff_t>(done));
    begin_ += 8 * done;
}

void PnTester::finish() {
    counts_ = counts();
    uncounted_.clear();
}

PnCounts PnTester::counts() const {
    PnCounts counts = counts_;
    counts.compared += 64 * uncounted_.size();
    counts.errors += static_cast<std::uint64_t>(std::accumulate(uncounted_.begin(), uncounted_.end(), 0));
    return counts;
}

int PnTester::errors_at(std::uint64_t position, const Lock& lock) const {
    return std::popcount(read_long_bits(bytes_.data(), position - begin_, 64) ^ lock.inversion ^
                         lock.pattern->at(position + lock.offset));
}

std::optional<PnTester::Lock> PnTester::lock_at(std::uint64_t position, const Pn& pattern,
                                                std::uint64_t inversion) const {
    const std::uint64_t seed =
        (read_bits(bytes_.data(), position - begin_, pattern.degree()) ^ inversion) & pattern.period();
    if (seed == 0) return {};
    const std::uint64_t period = pattern.period();
    const std::uint64_t offset = (pattern.place_of(seed) + period - position % period) % period;
    const Lock lock{&pattern, offset, inversion};
    int errors = 0;
    for (std::uint64_t bits = 0; bits < bits_to_lock; bits += 64) {
        // One wrong bit in the seed gives a pattern that drifts from the true one only slowly.
        errors += errors_at(position + bits, lock);
        const std::uint64_t errors_allowed = 8 + bits / 7;
        if (std::cmp_greater(errors, errors_allowed)) return {};
    }
    return lock;
}

void PnTester::search() {
    for (const unsigned degree : {15U, 11U}) {
        for (const std::uint64_t inversion : {std::uint64_t{0}, ~std::uint64_t{0}}) {
            if (!lock_ && (degree_ == 0 || degree_ == degree)) lock_ = lock_at(at_, Pn::of(degree), inversion);
        }
    }
    if (!lock_) {
        at_ += search_step;
        return;
    }
    if (last_lock_ && last_lock_ != lock_) ++counts_.slips;
    last_lock_ = lock_;
    degree_ = lock_->pattern->degree();
    counts_.degree = degree_;
    counts_.inverted = lock_->inversion != 0;
}

void PnTester::compare() {
    const int errors = errors_at(at_, lock_.value_or(Lock{&Pn::of(degree_), 0, 0}));
    at_ += 64;
    if (!uncounted_.empty() && errors + uncounted_.back() > most_errors_in_128) {
        ++counts_.losses;
        uncounted_.clear();
        lock_.reset();
        return;
    }
    uncounted_.push_back(errors);
    if (uncounted_.size() <= words_uncounted) return;
    counts_.compared += 64;
    counts_.errors += static_cast<std::uint64_t>(uncounted_.front());
    uncounted_.pop_front();
}

}  // namespace rebus::signal
