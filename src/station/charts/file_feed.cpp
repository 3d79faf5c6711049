#include "station/charts/file_feed.h"

#include <algorithm>
#include <exception>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#include "base/error.h"
#include "setup/profile/profile.h"
#include "station/charts/file_pass.h"
#include "station/decode/build_chain.h"
#include "station/input/opened_input.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"

namespace rebus::charts {
namespace {

constexpr std::size_t bins_of_a_file = 16'384;
constexpr std::size_t most_marks = 512;
constexpr std::size_t most_held_by_marks = 32 << 20;  // Bytes. A reel's source keeps its latest frame's samples.
constexpr Ticks reading_slice = 100ms;                // Of work, before what it has found is shown.
constexpr Ticks run_up = 2s;                          // For the values that a formula or a condition needs.
constexpr Ticks around_cursor = 2s;
constexpr auto idle_wait = 10ms;

}  // namespace

// All that the thread knows of the open file.
class FileFeed::Work {
public:
    Work(FileFeed& feed, const input::InputSpec& input)
        : feed_(&feed),
          input_(input, feed.stop_),
          as_opened_(decode::build_chain(input_.resolve().value(), input_.reader())) {
        if (feed.without_bus_) as_opened_.profile.encoding = profile::Encoding::None;
    }

    // Returns false if there was nothing to do.
    bool step(const Request& request) {
        if (!pass_ && request == shown_.answered) return false;
        if (request.choices != choices_) start_pass(request.choices);
        if (pass_) read_on();
        const bool has_looked = look_at(request);
        if (!pass_ && has_looked) shown_.answered = request;
        feed_->publish(shown_);
        return true;
    }

private:
    // Where the file can be taken up again. What follows is later than `reached`.
    struct Mark {
        decode::RestartPoint point;
        Timestamp reached;
    };
    using Part = std::shared_ptr<const Envelope> Curve::*;

    void start_pass(const std::vector<Choice>& choices) {
        pass_.reset();
        choices_ = choices;
        const Curves before = std::exchange(shown_, {});
        for (const Choice& choice : choices) {
            if (const Curve* known = before.find(choice)) {
                shown_.all.push_back(*known);
            } else if (auto measurement = choice.measurement_in(as_opened_.profile)) {
                shown_.all.push_back({choice, std::move(*measurement), std::make_shared<const Envelope>(1)});
            }
        }
        const auto is_known = [&](const Curve& curve) { return before.find(curve.choice) != nullptr; };
        if (shown_.all.empty() || (before.fraction == 1 && std::ranges::all_of(shown_.all, is_known))) {
            shown_.failure = before.failure;
            return;
        }

        // The stages pick the samples out of frames, so a raw PCM word needs stages that know of it.
        marks_.clear();
        charted_ = as_opened_;
        charted_.profile.dictionary = dictionary_for(shown_.all, as_opened_.profile);
        charted_.start.source = decode::source_for(charted_, input_.reader().name());
        marks_.push_back({charted_.start, earliest_timestamp});
        spacing_ = 256 << 10;
        clock_ = {};
        in_sight_.reset();
        at_cursor_.reset();
        wholes_.assign(shown_.all.size(), Envelope(bins_of_a_file));
        pass_.emplace(input_.reader(), charted_.start, shown_.all, charted_.profile, clock_,
                      [this](std::size_t curve, const Point& point) { wholes_[curve].add(point); });
    }

    void read_on() {
        bool has_more = true;
        try {
            for (const Ticks until = runtime::wall_clock() + reading_slice;
                 has_more && !feed_->stop_ && runtime::wall_clock() < until;) {
                has_more = pass_->read_block();
                if (has_more) mark();
            }
        } catch (const Failure& failure) {
            shown_.failure = failure.what();
            has_more = false;
        }
        for (std::size_t n = 0; n < wholes_.size(); ++n) {
            Curve& curve = shown_.all[n];
            // One from an earlier pass stays until this one has caught up.
            const auto old = curve.whole->bins();
            if (has_more && !old.empty() && old.back().last > pass_->sampler().reached()) continue;
            curve.whole = std::make_shared<const Envelope>(wholes_[n]);
            curve.unplaced = pass_->sampler().unplaced(n);
        }
        shown_.fraction = has_more ? std::min(pass_->messages().fraction().value_or(0), 0.999) : 1;
        if (has_more) return;
        pass_.reset();
        wholes_.clear();
    }

    void mark() {
        const decode::MessageReader& messages = pass_->messages();
        if (messages.offset() < marks_.back().point.offset + spacing_) return;
        const auto reel = messages.status().reel;
        if (reel && reel->is_searching) return;
        marks_.push_back(
            {messages.restart_point(), std::max(messages.after_latest(), pass_->sampler().latest_from_frame())});
        if (marks_.size() < most_marks && (!reel || marks_.size() * reel->held_bytes < most_held_by_marks)) return;
        for (std::size_t n = 2; n < marks_.size(); n += 2) marks_[n / 2] = std::move(marks_[n]);
        marks_.resize((marks_.size() + 1) / 2);
        spacing_ *= 2;
    }

    // Returns false if it gave way to another request.
    bool look_at(const Request& request) {
        const auto any_whole = [&](auto holds) {
            return std::ranges::any_of(shown_.all, [&](const Curve& curve) { return holds(*curve.whole); });
        };
        const Span sight = request.in_sight;
        const bool has_sight = in_sight_ && in_sight_->holds(sight) && in_sight_->length() <= 4 * sight.length();
        if (!has_sight && any_whole([&](const Envelope& whole) { return !whole.is_fine_enough_for(sight.length()); }) &&
            !read_part(sight.widened(sight.length() / 2), &Curve::in_sight, in_sight_))
            return false;

        const Span cursor{request.cursor, request.cursor};
        if (at_cursor_ && at_cursor_->holds(cursor.widened(around_cursor / 2))) return true;
        return !any_whole([](const Envelope& whole) { return !whole.is_exact(); }) ||
               read_part(cursor.widened(around_cursor), &Curve::at_cursor, at_cursor_);
    }

    bool read_part(Span span, Part part, std::optional<Span>& has_read) {
        if (pass_ && pass_->sampler().reached() < span.to + run_up) return false;
        const auto is_early_enough = [&](const Mark& mark) {
            return clock_.elapsed_at(mark.reached).value_or(span.to) < span.from - run_up;
        };
        const Mark& start = *std::find_if(marks_.rbegin(), std::prev(marks_.rend()), is_early_enough);
        std::vector<Envelope> parts(shown_.all.size(), Envelope(bins_of_a_file));
        FilePass pass(input_.reader(), start.point, shown_.all, charted_.profile, clock_,
                      [&](std::size_t curve, const Point& point) {
                          if (span.holds(point.time)) parts[curve].add(point);
                      });
        try {
            while (pass.sampler().reached() <= span.to && pass.read_block()) {
                const Request now = feed_->request();
                const bool is_wanted =
                    part == &Curve::at_cursor || span.holds(now.in_sight.from + now.in_sight.length() / 2);
                if (feed_->stop_ || now.choices != choices_ || !is_wanted) return false;
            }
        } catch (const Failure& failure) {
            shown_.failure = failure.what();
        }
        for (std::size_t n = 0; n < parts.size(); ++n)
            shown_.all[n].*part = std::make_shared<const Envelope>(std::move(parts[n]));
        has_read = span;
        return true;
    }

    FileFeed* feed_;
    input::OpenedInput input_;
    decode::DecodableInput as_opened_;
    decode::DecodableInput charted_;  // With the raw words in its dictionary.
    std::vector<Choice> choices_;
    Curves shown_;

    Clock clock_;
    std::vector<Mark> marks_;
    std::uint64_t spacing_ = 0;  // Bytes.
    std::vector<Envelope> wholes_;
    std::optional<FilePass> pass_;  // Through the whole file, while that is under way.
    std::optional<Span> in_sight_;
    std::optional<Span> at_cursor_;
};

FileFeed::FileFeed(input::InputSpec input, bool without_bus) : without_bus_(without_bus) {
    input.need = input::Need::Frames;
    thread_ = std::thread([this, input = std::move(input)] { run(input); });
}

FileFeed::~FileFeed() {
    stop_ = true;
    thread_.join();
}

void FileFeed::run(const input::InputSpec& input) {
    std::optional<Work> work;
    while (!stop_) {
        const Request asked = request();
        try {
            if (!work && asked.choices != latest()->answered.choices) work.emplace(*this, input);
            if (work && work->step(asked)) continue;
        } catch (const std::exception& error) {
            // It is tried again when other curves are asked for.
            work.reset();
            publish({.answered = asked, .failure = runtime::explain(error)});
        }
        std::this_thread::sleep_for(idle_wait);
    }
}

}  // namespace rebus::charts
