#include "setup/detect/dqe_headers.h"

#include <algorithm>
#include <vector>

#include "base/bits.h"
#include "telemetry/pcm/dqe_format.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/pcm/sync_search.h"

namespace rebus::detect {
namespace {

using pcm::DqeFormat;

class HeaderSample {
public:
    using Hit = pcm::SyncSearch::Hit;
    struct Chain {
        Hit first;
        std::uint64_t interval;
        std::uint64_t length;

        [[nodiscard]] std::uint64_t span() const { return interval * length; }
    };

    explicit HeaderSample(Bytes sample) : bytes_(sample.begin(), sample.end()), bits_(8 * sample.size()) {
        constexpr std::size_t most_hits = 1024;
        static const pcm::SyncSearch search(DqeFormat::sync, DqeFormat::word_bits, 0);
        bytes_.resize(bytes_.size() + pcm::Frame::readable_past_end);
        for (std::uint64_t from = 0; holds_header_at(from) && hits_.size() < most_hits;) {
            const auto hit = search.find(bytes_.data(), from, bits_ - DqeFormat::header_bits + 1);
            if (!hit) break;
            hits_.push_back(*hit);
            from = hit->offset + 1;
        }
    }

    [[nodiscard]] const std::vector<Hit>& hits() const { return hits_; }

    [[nodiscard]] std::uint16_t word(const Hit& header, unsigned index) const {
        const std::uint64_t bits =
            read_bits(bytes_.data(), header.offset + std::uint64_t{index} * DqeFormat::word_bits, DqeFormat::word_bits);
        return static_cast<std::uint16_t>(header.inverted ? ~bits : bits);
    }

    [[nodiscard]] bool has_usual_id(const Hit& header) const {
        constexpr unsigned version_bits = 4;
        return word(header, 1) >> version_bits == 0;
    }

    // Each run of syncs at one interval that is too long to be chance.
    [[nodiscard]] std::vector<Chain> chains() const {
        constexpr std::size_t most_hits_in_a_payload = 128;
        constexpr std::uint64_t fewest_headers = 4;
        std::vector<Chain> chains;
        for (std::size_t n = 0; n < hits_.size(); ++n) {
            const Hit& first = hits_[n];
            for (std::size_t next = n + 1; next < std::min(hits_.size(), n + most_hits_in_a_payload); ++next) {
                const std::uint64_t interval = hits_[next].offset - first.offset;
                if (interval > DqeFormat::longest_payload + DqeFormat::header_bits) break;
                const bool is_midway = first.offset >= interval && has_sync({first.offset - interval, first.inverted});
                if (interval < DqeFormat::shortest_payload + DqeFormat::header_bits || is_midway) continue;
                Chain chain{first, interval, 1};
                while (has_sync({first.offset + chain.span(), first.inverted})) ++chain.length;
                if (chain.length >= fewest_headers) chains.push_back(chain);
            }
        }
        return chains;
    }

    [[nodiscard]] std::uint64_t bits_headed_every(std::uint64_t interval) const {
        std::uint64_t bits = 0;
        for (const Chain& chain : chains()) bits += chain.interval == interval ? chain.span() : 0;
        return bits;
    }

private:
    [[nodiscard]] bool holds_header_at(std::uint64_t offset) const { return offset + DqeFormat::header_bits <= bits_; }
    [[nodiscard]] bool has_sync(const Hit& header) const {
        return holds_header_at(header.offset) && __builtin_popcountll(word(header, 0) ^ DqeFormat::sync) <= 1;
    }

    std::vector<std::uint8_t> bytes_;
    std::uint64_t bits_;
    std::vector<Hit> hits_;
};

}  // namespace

std::optional<HeaderRun> find_header_run(Bytes sample) {
    const HeaderSample headers(sample);
    std::vector<HeaderSample::Chain> chains = headers.chains();
    if (chains.empty()) return {};
    // Syncs within the payload run only as far as the next header, and every second header makes a run too.
    const std::uint64_t longest = std::ranges::max(chains, {}, &HeaderSample::Chain::span).span();
    std::erase_if(chains, [&](const HeaderSample::Chain& chain) { return 3 * chain.span() < longest; });
    const HeaderSample::Chain best = std::ranges::max(chains, {}, &HeaderSample::Chain::length);

    std::vector<std::uint16_t> metrics;
    std::uint64_t usual_ids = 0;
    for (std::uint64_t n = 0; n < best.length; ++n) {
        const HeaderSample::Hit header{best.first.offset + n * best.interval, best.first.inverted};
        metrics.push_back(headers.word(header, 2));
        usual_ids += headers.has_usual_id(header) ? 1 : 0;
    }
    const bool has_usual_id = 2 * usual_ids > best.length;
    // A message whose every word is FAC4 makes a run too, but only for its own length.
    if (!has_usual_id && 2 * headers.bits_headed_every(best.interval) < 8 * sample.size()) return {};
    std::ranges::sort(metrics);
    return HeaderRun{static_cast<unsigned>(best.interval - DqeFormat::header_bits), has_usual_id,
                     metrics[metrics.size() / 2]};
}

bool holds_usual_header(Bytes sample) {
    const HeaderSample headers(sample);
    return std::ranges::any_of(headers.hits(), [&](const HeaderSample::Hit& hit) { return headers.has_usual_id(hit); });
}

}  // namespace rebus::detect
