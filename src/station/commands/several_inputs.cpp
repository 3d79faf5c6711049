#include <algorithm>
#include <iterator>
#include <utility>

#include <fmt/format.h>

#include "bus/mil1553/message.h"
#include "bus/parameters/bus_finder.h"
#include "station/commands/intake.h"
#include "station/decode/postmortem.h"
#include "station/input/input_counts.h"
#include "station/join/counts.h"
#include "station/join/joined_inputs.h"
#include "station/report/nothing_decoded.h"

namespace rebus::commands {
namespace {

constexpr Ticks time_to_merge = 200ms;  // A message is held so long even when no input is late.

// Of all the sockets together.
std::optional<input::ListenerCounts> all_listeners(const join::Counts& counts) {
    std::optional<input::ListenerCounts> all;
    for (const join::Share& share : counts.inputs) {
        const auto& own = share.input.listener;
        if (!own) continue;
        input::ListenerCounts& sum = all ? *all : all.emplace(input::ListenerCounts{.capture = own->capture});
        sum.datagrams += own->datagrams;
        sum.bytes += own->bytes;
        sum.not_captured += own->not_captured;
        sum.not_decoded += own->not_decoded;
    }
    return all;
}

class SeveralInputs final : public Intake {
public:
    SeveralInputs(const input::InputSpec& spec, const std::atomic<bool>& stop)
        : stop_(&stop), inputs_(spec, stop), resolved_{.profile = {spec.profile.partial}} {
        for (const join::Member& member : inputs_.members()) name_ += (name_.empty() ? "" : " + ") + member.title;
    }

    [[nodiscard]] const std::string& name() const override { return name_; }

    [[nodiscard]] std::vector<std::string> sockets() const override {
        std::vector<std::string> names;
        for (const join::Member& member : inputs_.members()) {
            if (member.is_live()) names.push_back(member.name);
        }
        return names;
    }

    bool resolve(const std::function<void()>& while_looking) override {
        if (!inputs_.resolve(while_looking)) {
            if (!*stop_ && !inputs_.is_live()) throw nothing_decoded();
            return false;
        }
        resolved_ = *inputs_.lead().input;
        resolved_.profile.names = inputs_.bus_names();
        resolved_.profile.dictionary.buses().match_names(resolved_.profile.names);
        return true;
    }

    void wait_out(const std::function<void()>& meanwhile) override { inputs_.wait_out(meanwhile); }
    [[nodiscard]] const input::ResolvedInput& resolved() const override { return resolved_; }

    [[nodiscard]] bool may_give_bits() const override {
        return std::ranges::any_of(inputs_.members(), [](const join::Member& member) {
            return !member.is_left_out && (!member.input || member.input->holds_bits());
        });
    }

    [[nodiscard]] std::optional<std::string> pipe() const override {
        for (const join::Member& member : inputs_.members()) {
            if (!member.is_left_out && !member.opened.reader().size()) return member.name;
        }
        return {};
    }

    mil1553::Buses survey_buses() override { return inputs_.survey_buses(); }
    void while_waiting(const std::function<bool()>& go_on) override { inputs_.while_waiting(go_on); }

    void read_lap(const decode::Taps& taps, const std::function<bool()>& is_wanted,
                  const std::function<void()>& after_block) override {
        inputs_.read_all(taps, is_wanted, after_block);
    }

    void salvage() override { inputs_.salvage(); }
    [[nodiscard]] Progress progress() const override { return {inputs_.fraction(), inputs_.joiner()->decoded()}; }
    [[nodiscard]] std::uint64_t frames() const override { return inputs_.joiner()->status().frame_count(); }
    [[nodiscard]] std::optional<decode::StreamPosition> reached() const override { return inputs_.joiner()->reached(); }
    [[nodiscard]] Ticks holding_time() const override { return inputs_.delay() + time_to_merge; }

    void end_lap() override {
        if (first_lap_) return;
        first_lap_ = FirstLap{inputs_.counts(), inputs_.joiner()->status()};
        for (std::size_t n = 0; n < first_lap_->join.inputs.size(); ++n) {
            join::Share& share = first_lap_->join.inputs[n];
            const bool gave_something = share.frames ? share.link.frame_count() > 0 : share.decoded > 0;
            const bool gave_its_frames = &inputs_.members()[n] == &inputs_.lead() && share.link.frame_count() > 0 &&
                                         inputs_.joiner()->decoded() == 0;
            if (gave_something || gave_its_frames || !(share.was_read_whole || inputs_.members()[n].is_live()))
                continue;
            if (const auto why = why_nothing_from(n, share))
                share.problems.push_back(Diagnostic::warning("input-gave-nothing", *why, share.title));
        }
    }

    Failure nothing_decoded() override {
        std::string text = "no input gave a message";
        const join::Counts counts = first_lap_ ? first_lap_->join : inputs_.counts();
        for (std::size_t n = 0; n < counts.inputs.size(); ++n) {
            const join::Share& share = counts.inputs[n];
            for (const Diagnostic& problem : share.problems) text += "\n  " + problem.text;
            if (!share.problems.empty()) continue;
            if (const auto why = why_nothing_from(n, share)) text += "\n  " + *why;
        }
        return {"nothing-decoded", text};
    }

    [[nodiscard]] Diagnostics alarms() const override { return inputs_.alarms(); }

    void close() override {
        for (join::Member& member : inputs_.members()) member.opened.close();
    }

    std::vector<input::FileChecksum> checksums() override {
        std::vector<input::FileChecksum> all;
        for (join::Member& member : inputs_.members())
            std::ranges::move(member.opened.checksums(), std::back_inserter(all));
        return all;
    }

    [[nodiscard]] report::RunCounts counts() const override {
        report::RunCounts all{.input_name = name_, .bus_names = resolved_.profile.names};
        join::Counts& joined = all.join.emplace(first_lap_ ? first_lap_->join : inputs_.counts());
        if (inputs_.joiner() != nullptr) all.link = first_lap_ ? first_lap_->link : inputs_.joiner()->status();
        // A capture is completed only as its input is closed.
        for (std::size_t n = 0; n < joined.inputs.size(); ++n) {
            if (inputs_.members()[n].is_live()) joined.inputs[n].input = inputs_.members()[n].opened.counts();
        }
        all.input.listener = all_listeners(joined);
        return all;
    }

private:
    struct FirstLap {
        join::Counts join;
        decode::LinkStatus link;
    };

    std::optional<std::string> why_nothing_from(std::size_t input, const join::Share& share) {
        join::Member& member = inputs_.members()[input];
        if (!member.input || member.is_left_out) return {};
        const decode::Postmortem postmortem = decode::investigate(member.opened, *member.input, share.link);
        return fmt::format("{} gave nothing: {}", share.title,
                           report::why_nothing_decoded(*member.profile, postmortem));
    }

    const std::atomic<bool>* stop_;
    join::JoinedInputs inputs_;
    std::string name_;
    input::ResolvedInput resolved_;
    std::optional<FirstLap> first_lap_;
};

}  // namespace

std::unique_ptr<Intake> open_several_inputs(const input::InputSpec& spec, const std::atomic<bool>& stop) {
    return std::make_unique<SeveralInputs>(spec, stop);
}

}  // namespace rebus::commands
