#include "station/seek/seeker.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <span>
#include <utility>
#include <variant>

#include "base/bytes.h"
#include "base/error.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "station/input/resolved_input.h"
#include "station/seek/plan.h"
#include "station/seek/subject.h"

namespace rebus::seek {

// Stands on both sides of a MessageReader. It is the input from the plan's origin on, and it sees how far the messages
// have got.
class Seeker::Passage final : public io::Reader, private mil1553::MessageSink {
public:
    Passage(const Subject& subject, Plan plan)
        : subject_(subject), plan_(std::move(plan)), origin_(plan_.start ? plan_.start->origin : 0) {}

    Lap start_lap(decode::Taps taps) {
        if (plan_.start) {
            if (const auto& message = plan_.opening.first_message) taps.messages->push({&*message, 1});
            if (const auto& sample = plan_.opening.first_sample; sample && taps.samples != nullptr)
                taps.samples->take({&*sample, 1});
            // The first message has just been counted as decoded, and is no part of what is read.
            const std::uint64_t in_lead = plan_.start->ready.messages_before;
            messages_in_lead_ += in_lead - std::min<std::uint64_t>(in_lead, 1);
        }
        reached_ = origin_;
        watermark_ = earliest_timestamp;
        next_ = std::exchange(taps.messages, static_cast<mil1553::MessageSink*>(this));
        return {*this, plan_.start ? plan_.start->ready : subject_.input.start, taps};
    }

    [[nodiscard]] bool has_enough() const {
        return plan_.stop &&
               plan_.stop->is_passed(reached_, subject_.has_messages() ? std::optional(watermark_) : std::nullopt);
    }

    void correct(decode::LinkStatus& link) const {
        if (link.packets && link.packets->first_fault) *link.packets->first_fault += origin_;
        if (link.reel) link.reel->ruler.origin += origin_;
        if (link.decoder.chapter8) link.decoder.chapter8->outside_clock_lead = plan_.opening.outside_clock_lead;
    }

    [[nodiscard]] std::uint64_t messages_in_lead() const { return messages_in_lead_; }

    [[nodiscard]] std::optional<Part> part() const {
        if (origin_ == 0 && furthest_ >= subject_.size()) return {};
        const bool is_tape = std::holds_alternative<input::TapeSamples>(subject_.input.content);
        const std::uint64_t unit = is_tape ? subject_.unit() : 1;
        const Part part{is_tape ? "sample" : "byte", origin_ / unit, std::max(origin_, furthest_) / unit,
                        subject_.size() / unit};
        if (subject_.input.is_recording() || !subject_.input.profile.tape.reversed) return part;
        return Part{part.unit, part.size - part.end, part.size - part.start, part.size};
    }

    Bytes read(std::uint64_t offset) override {
        const Bytes block = subject_.reader.read(origin_ + offset);
        reached_ = origin_ + offset + block.size();
        furthest_ = std::max(furthest_, reached_);
        return block;
    }
    [[nodiscard]] const std::string& name() const override { return subject_.reader.name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return subject_.size() - origin_; }
    [[nodiscard]] std::uint64_t reach() const override { return subject_.reader.reach(); }

private:
    void push(std::span<const mil1553::Message> messages) override { next_->push(messages); }
    void push_gap(const mil1553::Gap& gap) override { next_->push_gap(gap); }
    void set_watermark(Timestamp watermark) override {
        watermark_ = watermark;
        next_->set_watermark(watermark);
    }
    void finish() override { next_->finish(); }

    Subject subject_;
    Plan plan_;
    std::uint64_t origin_;
    mil1553::MessageSink* next_ = nullptr;
    std::uint64_t reached_ = 0;  // In this lap.
    std::uint64_t furthest_ = 0;
    Timestamp watermark_ = earliest_timestamp;
    std::uint64_t messages_in_lead_ = 0;
};

Seeker::Seeker() = default;
Seeker::~Seeker() = default;

Lap Seeker::start_lap(input::OpenedInput& opened, const decode::DecodableInput& input, const decode::Taps& taps) {
    // An archive's frames carry their own positions, so they cannot be spliced as other streams' are.
    const bool may_plan = opened.file() != nullptr && taps.bits == nullptr && taps.frames == nullptr &&
                          taps.archive == nullptr && !input.profile.archive.has_notes;
    if (!std::exchange(has_planned_, true) && may_plan) {
        const Subject subject{opened.reader(), *opened.file(), input, taps.samples != nullptr};
        try {
            Plan plan = make_plan(subject, selection_.from, selection_.to);
            why_not_ = plan.why_not;
            if (plan.start || plan.stop) passage_ = std::make_unique<Passage>(subject, std::move(plan));
        } catch (const Failure&) {
            // The run will meet this itself, and keep what comes before it.
        }
    }
    return passage_ ? passage_->start_lap(taps) : Lap{opened.reader(), input.start, taps};
}

bool Seeker::has_enough() const { return passage_ && passage_->has_enough(); }

Counts Seeker::counts() const {
    if (!passage_) return {.why_not = why_not_};
    return {passage_->part(), why_not_, passage_->messages_in_lead()};
}

void Seeker::correct(decode::LinkStatus& link) const {
    if (passage_) passage_->correct(link);
}

}  // namespace rebus::seek
