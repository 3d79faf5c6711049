#include <utility>

#include <fmt/format.h>

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/select.h"
#include "station/commands/intake.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/decode/postmortem.h"
#include "station/decode/survey.h"
#include "station/input/opened_input.h"
#include "station/io/input.h"
#include "station/report/nothing_decoded.h"
#include "station/seek/seeker.h"

namespace rebus::commands {
namespace {

class OneInput final : public Intake {
public:
    OneInput(const input::InputSpec& spec, const std::atomic<bool>& stop)
        : stop_(&stop), input_(spec, stop), resolved_{{.profile = {spec.profile.partial}}} {}

    [[nodiscard]] const std::string& name() const override { return input_.reader().name(); }
    [[nodiscard]] std::vector<std::string> sockets() const override { return {name()}; }

    bool resolve(const std::function<void()>& while_looking) override {
        if (!is_live()) {
            auto resolved = decode::resolve_unless_stopped(input_, *stop_);
            if (resolved) resolved_ = std::move(*resolved);
            return resolved.has_value();
        }
        auto resolved = input_.resolve([&](const std::optional<Diagnostic>& problem) {
            problem_ = problem;
            while_looking();
        });
        problem_.reset();
        if (resolved) resolved_ = decode::build_chain(std::move(*resolved), input_.reader());
        return resolved.has_value();
    }

    void wait_out(const std::function<void()>& meanwhile) override {
        while (!input_.reader().read(0).empty()) meanwhile();
    }

    [[nodiscard]] const input::ResolvedInput& resolved() const override { return resolved_; }
    [[nodiscard]] bool may_give_bits() const override { return resolved_.holds_bits(); }
    [[nodiscard]] std::optional<std::string> pipe() const override {
        return input_.reader().size() ? std::nullopt : std::optional(name());
    }
    mil1553::Buses survey_buses() override { return decode::survey_buses(input_.reader(), resolved_.start); }
    void while_waiting(const std::function<bool()>& go_on) override { input_.while_waiting(go_on); }

    void allow_seeking(const traffic::Selection& selection) override { seeker_.allow(selection); }

    void read_lap(const decode::Taps& taps, const std::function<bool()>& is_wanted,
                  const std::function<void()>& after_block) override {
        // Nobody is waiting on a file's messages, so they may come a few blocks late.
        // Recorded messages take less time to read than to hand from one thread to another.
        const bool may_lag = decode::may_read_ahead(input_.reader(), taps) &&
                             !std::holds_alternative<input::RecordedBuses>(resolved_.content);
        const seek::Lap lap = seeker_.start_lap(input_, resolved_, taps);
        reader_ = std::make_unique<decode::MessageReader>(
            lap.input, lap.start, lap.taps,
            decode::ReadingOptions{.stop = stop_, .is_live = is_live(), .reads_ahead = may_lag});
        reader_->read_all([&] { return is_wanted() && !seeker_.has_enough(); }, after_block);
        was_cut_short_ = reader_->was_stopped();
    }

    void salvage() override { reader_->salvage(); }
    [[nodiscard]] Progress progress() const override { return {reader_->fraction(), reader_->decoded()}; }
    [[nodiscard]] std::uint64_t frames() const override { return reader_->status().frame_count(); }
    [[nodiscard]] std::optional<decode::StreamPosition> reached() const override {
        return reader_->status().network.value_or(decode::NetworkStatus{}).reached;
    }

    void end_lap() override {
        if (!link_) link_ = reader_->status();
        reader_.reset();
    }

    Failure nothing_decoded() override {
        if (!is_live()) return report::nothing_decoded_from(input_, resolved_, link());
        const decode::Postmortem postmortem = decode::investigate(input_, resolved_, link());
        link_ = postmortem.link;
        return {"nothing-decoded",
                fmt::format("{}: {}", name(), report::why_nothing_decoded(resolved_.profile, postmortem))};
    }

    [[nodiscard]] Diagnostics alarms() const override { return problem_ ? Diagnostics{*problem_} : Diagnostics{}; }
    void close() override { input_.close(); }
    std::vector<input::FileChecksum> checksums() override { return input_.checksums(); }

    [[nodiscard]] report::RunCounts counts() const override {
        report::RunCounts all{.input_name = name(), .input = input_.counts(), .link = link()};
        all.seek = seeker_.counts();
        seeker_.correct(all.link);
        all.bus_names = report::bus_names_of(resolved_.profile, all.link);
        // What was not read to its end is not cut short.
        if (was_cut_short_ && all.input.capture_file) all.input.capture_file->damage.clear();
        if (all.link.frames && ends_where_asked(all.link)) all.link.frames->unfinished_frame_bits = 0;
        return all;
    }

private:
    // Whether the end of the place that was asked for, and not that of the file, ends the reading.
    [[nodiscard]] bool ends_where_asked(const decode::LinkStatus& status) const {
        const input::TapePlace& place = input_.spec().place;
        if (resolved_.profile.tape.reversed) return place.from.value_or(Ticks{}) > Ticks{};
        if (!place.to || !status.reel || !status.reel->ruler.is_tape()) return place.to.has_value();
        const input::Ruler& ruler = status.reel->ruler;
        return ruler.span(0, status.reel->end + 2 * ruler.unit()).to >= in_seconds(*place.to);
    }

    [[nodiscard]] bool is_live() const { return input_.spec().is_live(); }
    [[nodiscard]] decode::LinkStatus link() const {
        if (link_) return *link_;
        return reader_ ? reader_->status() : decode::LinkStatus{};
    }

    const std::atomic<bool>* stop_;
    input::OpenedInput input_;
    decode::DecodableInput resolved_;
    std::optional<Diagnostic> problem_;  // Why a live input's format has not been found.
    seek::Seeker seeker_;
    std::unique_ptr<decode::MessageReader> reader_;
    std::optional<decode::LinkStatus> link_;  // Of the first lap.
    bool was_cut_short_ = false;
};

}  // namespace

std::unique_ptr<Intake> open_one_input(const input::InputSpec& spec, const std::atomic<bool>& stop) {
    return std::make_unique<OneInput>(spec, stop);
}

}  // namespace rebus::commands
