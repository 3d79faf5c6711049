#include "station/input/disputes.h"

#include <algorithm>
#include <array>
#include <iterator>
#include <optional>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "setup/tmats/disputes.h"
#include "telemetry/chapter8/format.h"

namespace rebus::input {
namespace {

bool is_frame_key(const profile::Value& value) {
    constexpr std::array keys{"pcm.sync", "pcm.sync_bits", "pcm.word_bits", "pcm.lengths", "pcm.words"};
    return std::ranges::count(keys, value.key()) > 0;
}

bool is_parity_key(const profile::Value& value) {
    return value.key() == "bus.label_bits" || value.key() == "bus.parity";
}

std::string_view parity_text(const chapter8::Settings& settings) {
    return !settings.has_parity() ? "no parity" : settings.even_parity ? "even parity" : "odd parity";
}

// A stream locks at any multiple of its frames' length too, so a length is tried before its multiples.
std::vector<const tmats::FrameReading*> in_order_of_trial(const tmats::FrameDispute& dispute) {
    std::vector<const tmats::FrameReading*> order;
    for (const tmats::FrameReading& reading : dispute.readings) {
        const auto is_multiple = [&](const tmats::FrameReading* other) {
            return other->bits > reading.bits && other->bits % reading.bits == 0;
        };
        order.insert(std::ranges::find_if(order, is_multiple), &reading);
    }
    return order;
}

// Frames that are read too short seem to have a header between them.
bool has_bits_between_frames(const detect::Findings& findings) { return findings.fact("dump.header_bytes") != nullptr; }

class DisputeTrial {
public:
    DisputeTrial(ResolvedProfile stated, const Probe& probe) : probe_(&probe), profile_(std::move(stated)) {}

    ResolvedProfile run() && {
        const tmats::Disputes disputes = std::exchange(profile_.disputes, {});
        if (disputes.frame) decide_frame(*disputes.frame);
        if (disputes.parity) decide_parity(*disputes.parity);
        profile_.findings = findings_ ? std::move(*findings_) : (*probe_)(profile_.values);
        append(profile_.findings.warnings, verdicts_);
        return std::move(profile_);
    }

private:
    // The values, with some of those from TMATS replaced. The user's stay on top.
    [[nodiscard]] std::vector<profile::Value> replacing(bool (*is_replaced)(const profile::Value&),
                                                        std::span<const profile::Value> others) const {
        std::vector<profile::Value> values;
        for (const profile::Value& value : profile_.values) {
            if (value.origin() == profile::Origin::Tmats && !is_replaced(value)) values.push_back(value);
        }
        std::ranges::copy(others, std::back_inserter(values));
        for (const profile::Value& value : profile_.values) {
            if (value.origin() == profile::Origin::User) values.push_back(value);
        }
        return values;
    }

    struct Trial {
        const tmats::FrameReading* reading;  // Null where the length was left to detection.
        std::vector<profile::Value> values;
        detect::Findings findings;
    };

    [[nodiscard]] Trial try_frame(const tmats::FrameReading* reading, std::span<const profile::Value> keys) const {
        Trial trial{reading, replacing(is_frame_key, keys)};
        trial.findings = (*probe_)(trial.values);
        return trial;
    }

    [[nodiscard]] std::optional<Trial> best_frame(const tmats::FrameDispute& dispute) const {
        std::optional<Trial> as_dump;
        for (const tmats::FrameReading* reading : in_order_of_trial(dispute)) {
            Trial trial = try_frame(reading, reading->values);
            if (!trial.findings.locked) continue;
            if (!has_bits_between_frames(trial.findings)) return trial;
            if (!as_dump) as_dump = std::move(trial);
        }
        if (as_dump || !dispute.is_contradiction) return as_dump;
        const auto plain = std::ranges::find(dispute.readings, false, &tmats::FrameReading::alters_words);
        std::vector<profile::Value> keys = (plain != dispute.readings.end() ? *plain : dispute.readings.front()).values;
        std::erase_if(keys, [&](const profile::Value& value) {
            return value.key() == "pcm.words" || (value.key() == "pcm.lengths" && plain == dispute.readings.end());
        });
        Trial trial = try_frame(nullptr, keys);
        return trial.findings.locked ? std::optional(std::move(trial)) : std::nullopt;
    }

    void decide_frame(const tmats::FrameDispute& dispute) {
        std::optional<Trial> best = best_frame(dispute);
        if (!best) return;
        erase_same_cause(profile_.warnings, dispute.warning_without_stream());
        if (dispute.is_contradiction || best->reading != &dispute.readings.front())
            verdicts_.push_back(Diagnostic::warning(
                "tmats-frame-decided",
                fmt::format("{}; the stream has frames of {} bits, {}, and is read so", dispute.statement,
                            best->findings.frame_bits,
                            best->reading != nullptr ? best->reading->basis : "which fits none of these")));
        profile_.values = std::move(best->values);
        profile_.format.other_lengths.clear();  // They may be a losing reading's.
        findings_ = std::move(best->findings);
    }

    void decide_parity(const tmats::ParityClaim& claim) {
        std::vector<profile::Value> values = replacing(is_parity_key, {});
        detect::Findings findings = (*probe_)(values);
        const detect::Fact* encoding = findings.fact("bus.encoding");
        const bool is_chapter8 = encoding == nullptr || encoding->value == "chapter8";
        const chapter8::Settings claimed = profile_.chapter8;
        const chapter8::Settings shown = profile::make_partial_profile(findings.added_to(values)).chapter8;
        if (is_chapter8 ? !shows_parity(findings) : !claim.stands_alone) return;
        erase_same_cause(profile_.warnings, claim.warning_without_stream());
        if (is_chapter8 && (claim.is_contradiction || parity_text(shown) != parity_text(claimed)))
            verdicts_.push_back(Diagnostic::warning(
                "tmats-parity-decided",
                fmt::format("{}; the stream's words have {}, and are read so", claim.statement, parity_text(shown))));
        profile_.values = std::move(values);
        profile_.chapter8.label_bits = shown.label_bits;
        profile_.chapter8.even_parity = shown.even_parity;
        findings_ = std::move(findings);
    }

    // Where the user gave the label's width, detection speaks only of even parity.
    static bool shows_parity(const detect::Findings& findings) {
        const detect::Fact* fact = findings.fact("bus.label_bits");
        if (fact == nullptr) fact = findings.fact("bus.parity");
        return fact != nullptr ? fact->found : findings.has_traffic;
    }

    const Probe* probe_;
    ResolvedProfile profile_;
    std::optional<detect::Findings> findings_;  // For the values as they stand.
    Diagnostics verdicts_;
};

}  // namespace

ResolvedProfile probe_and_decide_disputes(ResolvedProfile stated, const Probe& probe) {
    return DisputeTrial(std::move(stated), probe).run();
}

}  // namespace rebus::input
