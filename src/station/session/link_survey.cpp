#include "station/session/link_survey.h"

#include <algorithm>
#include <exception>
#include <utility>
#include <variant>

#include "bus/mil1553/message.h"
#include "station/io/input.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"
#include "station/session/flight_index.h"

namespace rebus::session {
namespace {

// A whole block is a second of a slow stream of bits, in which a short fade would be lost.
class SlicedReader final : public io::Reader {
public:
    SlicedReader(io::Reader& input, std::size_t slice) : input_(&input), slice_(slice) {}

    Bytes read(std::uint64_t offset) override {
        if (offset < start_ || offset >= start_ + block_.size()) {
            block_ = input_->read(offset);
            start_ = offset;
        }
        const Bytes rest = block_.subspan(offset - start_);
        return rest.first(std::min(rest.size(), slice_));
    }
    [[nodiscard]] const std::string& name() const override { return input_->name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return input_->size(); }
    [[nodiscard]] std::uint64_t reach() const override { return 0; }

private:
    io::Reader* input_;
    std::size_t slice_;
    Bytes block_;
    std::uint64_t start_ = 0;
};

}  // namespace

input::InputSpec input_alone(const input::InputSpec& all, std::size_t number) {
    input::InputSpec one = number == 0 ? all : all.also.at(number - 1);
    one.also.clear();
    return one;
}

// The first reading, from end to end.
class LinkSurvey::Pass final : private mil1553::MessageSink {
public:
    Pass(LinkSurvey& survey, const decode::DecodableInput& resolved, io::Reader& reader)
        : survey_(&survey),
          resolved_(&resolved),
          messages_(reader, resolved.start, {.messages = this, .archive = &frames_}, {.stop = &survey.stop_}) {}

    void run() {
        add_checkpoint(resolved_->start);
        try {
            messages_.read_all([this] { return !survey_->stop_; }, [this] { after_block(); });
        } catch (const std::exception& error) {
            return publish(true, runtime::explain(error));
        }
        // The end lets go of what was held.
        note_quality(messages_.status());
        publish(true);
    }

private:
    static constexpr std::size_t most_checkpoints = 256;
    static constexpr std::uint64_t first_spacing = 256 << 10;  // Bytes.

    void push(std::span<const mil1553::Message> messages) override {
        if (messages.empty()) return;
        if (!first_message_) {
            first_message_ = messages.front().time;
            origin_ = std::max(frames_.stopwatch().at(messages.front().timestamp()), Ticks{});
        }
        for (const mil1553::Message& message : messages) of_messages_.note(message.timestamp());
    }
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    void note_quality(const decode::LinkStatus& link) {
        // Messages wait to be sorted, so the latest that was decoded tells the time.
        const Ticks now =
            resolved_->holds_bits() ? frames_.stopwatch().elapsed() : of_messages_.at(messages_.after_latest());
        quality_.note(link, resolved_->profile, now > elapsed_ ? std::optional(now) : std::nullopt);
        elapsed_ = std::max(elapsed_, now);
    }

    void after_block() {
        const decode::LinkStatus link = messages_.status();
        note_quality(link);
        const bool holds_much = link.reel && link.reel->held_bytes > first_spacing;
        if (resolved_->holds_bits() && messages_.offset() >= checked_at_ + spacing_ && !holds_much)
            add_checkpoint(messages_.restart_point());
        if (runtime::wall_clock() - published_ > 200ms) publish(false);
    }

    void add_checkpoint(const decode::RestartPoint& restart) {
        checked_at_ = restart.offset;
        const std::scoped_lock lock(survey_->mutex_);
        auto& all = survey_->checkpoints_;
        all.push_back(std::make_shared<const Checkpoint>(Checkpoint{restart, frames_}));
        if (all.size() < most_checkpoints) return;
        for (std::size_t n = 1; 2 * n < all.size(); ++n) all[n] = all[2 * n];
        all.resize(all.size() / 2);
        spacing_ *= 2;
    }

    void publish(bool is_done, std::string problem = {}) {
        published_ = runtime::wall_clock();
        auto findings = std::make_shared<Findings>(Findings{.quality = quality_.series(),
                                                            .first_frame = -origin_,
                                                            .last_frame = frames_.stopwatch().elapsed() - origin_,
                                                            .frames = frames_.frames(),
                                                            .first_message = first_message_,
                                                            .holds_bits = resolved_->holds_bits(),
                                                            .fraction = messages_.fraction().value_or(0),
                                                            .is_done = is_done,
                                                            .problem = std::move(problem)});
        for (Quality& quality : findings->quality) {
            quality.from -= origin_;
            quality.to -= origin_;
        }
        const std::scoped_lock lock(survey_->mutex_);
        survey_->findings_ = std::move(findings);
    }

    LinkSurvey* survey_;
    const decode::DecodableInput* resolved_;
    FrameLog frames_;
    Stopwatch of_messages_;
    QualityLog quality_;
    std::optional<Ticks> first_message_;
    Ticks origin_{};  // From the first frame to the first message.
    Ticks elapsed_{};
    std::uint64_t checked_at_ = 0;
    std::uint64_t spacing_ = first_spacing;
    Ticks published_{};
    decode::MessageReader messages_;
};

LinkSurvey::LinkSurvey(input::InputSpec input) : reader_(&LinkSurvey::run, this, std::move(input)) {}

LinkSurvey::~LinkSurvey() {
    stop_ = true;
    finder_.finish({});
    reader_.join();
}

void LinkSurvey::run(input::InputSpec input) {
    constexpr std::size_t slice = 4 << 10;
    try {
        input.need = input::Need::Frames;
        input_.emplace(std::move(input), stop_);
        const auto resolved = decode::resolve_unless_stopped(*input_, stop_);
        if (!resolved) return;
        SharedReader whole(input_->reader(), reading_);
        SlicedReader sliced(whole, std::max<std::size_t>(slice, whole.size().value_or(0) / QualityLog::most_readings));
        const bool may_be_cut = std::holds_alternative<input::BitStream>(resolved->content) && !resolved->network;
        Pass(*this, *resolved, may_be_cut ? static_cast<io::Reader&>(sliced) : whole).run();
    } catch (const std::exception& error) {
        const std::scoped_lock lock(mutex_);
        findings_ = std::make_shared<const Findings>(Findings{.is_done = true, .problem = runtime::explain(error)});
    }
}

std::shared_ptr<const LinkSurvey::Findings> LinkSurvey::findings() const {
    const std::scoped_lock lock(mutex_);
    return findings_;
}

std::shared_ptr<const LinkSurvey::Frames> LinkSurvey::frames() const {
    const std::scoped_lock lock(mutex_);
    return frames_;
}

void LinkSurvey::find_frames(Ticks elapsed) {
    finder_.try_post([this, elapsed, request = ++requests_] { read_frames(elapsed, request); }, 0);
}

void LinkSurvey::read_frames(Ticks elapsed, std::uint64_t request) {
    const auto is_wanted = [&] { return requests_ == request && !stop_; };
    std::unique_lock lock(mutex_);
    if (checkpoints_.empty() || !is_wanted()) return;
    const Ticks origin = -findings_->first_frame;
    auto start = std::ranges::partition_point(
                     checkpoints_.begin() + 1, checkpoints_.end(),
                     [&](const auto& point) { return point->log.stopwatch().elapsed() < elapsed + origin; }) -
                 1;
    // The frames before the moment are wanted too.
    for (const std::uint64_t frames = (*start)->log.frames();
         start != checkpoints_.begin() && frames - (*start)->log.frames() < FrameLog::half;)
        --start;
    Checkpoint from = **start;
    lock.unlock();

    from.log.keep_around(elapsed + origin);
    try {
        SharedReader input(input_->reader(), reading_);
        decode::MessageReader(input, from.restart, {.archive = &from.log}).read_all([&] {
            return is_wanted() && !from.log.has_enough();
        });
    } catch (const std::exception&) {
        // The first reading meets the same, and says so. The frames before it are still good.
        if (!is_wanted()) return;
    }
    auto found = std::make_shared<Frames>(Frames{elapsed, from.log.kept()});
    for (RawFrame& frame : found->around) frame.elapsed -= origin;
    lock.lock();
    if (is_wanted()) frames_ = std::move(found);
}

}  // namespace rebus::session
