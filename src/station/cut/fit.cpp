#include "station/cut/fit.h"

#include <algorithm>
#include <compare>
#include <filesystem>

#include "base/error.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/merge.h"
#include "setup/profile/profile.h"
#include "station/cut/fingerprints.h"
#include "station/cut/message_visitor.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/input/opened_input.h"
#include "station/io/destination.h"
#include "station/io/output_file.h"

namespace rebus::cut {
namespace {

// What is wrong with a cut, the worst first.
struct Shortfall {
    std::uint64_t missing = 0;
    bool has_wrong_times = false;
    bool has_rough_estimates = false;

    [[nodiscard]] Ticks margin_worth_trying() const {
        if (missing > 0 || has_wrong_times) return 1min;
        return has_rough_estimates ? 1s : 0s;
    }

    friend auto operator<=>(const Shortfall&, const Shortfall&) = default;
};

// Without one, times count from the start of the file, so no lead short of all of it would keep them.
bool has_clock(const input::ResolvedInput& input, const Stretch& stretch) {
    const profile::Profile& profile = input.profile;
    if (input.network || input.is_recording() || !input.holds_bits() || profile.tape.irig_channel) return true;
    // Its dates tell only the time within a third of a second.
    if (profile.encoding == profile::Encoding::Aerospatiale) return false;
    const Ticks since_start = stretch.all.first - profile.clock.start.value_or(Ticks{});
    return stretch.has_time_tags || profile.chapter8.frame_time || since_start < Ticks{} || since_start > 1h;
}

class Fitter {
public:
    Fitter(const input::InputSpec& spec, const Stretch& stretch, Cutter& cutter, const std::string& path,
           const std::atomic<bool>& stop)
        : spec_(spec), stretch_(&stretch), cutter_(&cutter), stop_(&stop) {
        spec_.names = {path};
    }

    [[nodiscard]] Cut fit(bool wants_times) {
        // Without a clock, the intervals can still be kept.
        const auto shortfall = [&](const Cut& cut) {
            const Comparison& comparison = cut.reading.comparison;
            const TimeErrors& errors = wants_times ? comparison.errors : comparison.errors_after_shift;
            return Shortfall{comparison.missing, !errors.are_slight(), !errors.are_none()};
        };
        Cutter::Margins margins = cutter_->margins();
        Cut latest = attempt(extent_with(margins), {});
        Cut best = latest;
        while (!*stop_ && widen(margins, latest, shortfall(best).margin_worth_trying())) {
            latest = attempt(extent_with(margins), latest);
            if (shortfall(latest) < shortfall(best)) best = latest;
        }
        // Lead and tail grew together, and most streams need only the lead.
        const std::uint64_t first_end = stretch_->extent.end + cutter_->margins().tail;
        if (best.extent.end > first_end) {
            latest = attempt({best.extent.begin, first_end}, {});
            if (shortfall(latest) <= shortfall(best)) best = latest;
        }
        if (best.extent != latest.extent) write(best.extent);
        if (!best.reading.comparison.errors.are_none()) try_start_times(best);
        return best;
    }

private:
    // Returns false if they are as wide as they may be.
    [[nodiscard]] bool widen(Cutter::Margins& margins, const Cut& latest, Ticks longest_margin) const {
        // Each attempt decodes the whole stretch, so a long one takes long strides.
        constexpr std::uint64_t strides_in_a_stretch = 16;
        const Stretch& stretch = *stretch_;
        const double per_second = static_cast<double>(stretch.read.end - stretch.read.begin) /
                                  in_seconds(std::max<Ticks>(stretch.elapsed, 1ms));
        if (static_cast<double>(std::max(margins.lead, margins.tail)) >= per_second * in_seconds(longest_margin))
            return false;
        const std::uint64_t stride =
            std::max(margins.step, (stretch.extent.end - stretch.extent.begin) / strides_in_a_stretch);
        const auto wider = [&](std::uint64_t margin) { return margin + std::max(stride, margin / 2); };
        const bool has_all_lead = latest.extent.begin <= stretch.read.begin;
        // A time is set by what came before it; but a format is detected from any part.
        if (has_all_lead || latest.reading.comparison.missing > 0) margins.tail = wider(margins.tail);
        margins.lead = wider(margins.lead);
        return true;
    }

    [[nodiscard]] Extent extent_with(const Cutter::Margins& margins) const {
        return {back_from(stretch_->extent.begin, margins.lead), stretch_->extent.end + margins.tail};
    }

    [[nodiscard]] Cut attempt(Extent extent, const Cut& narrower) {
        Cut cut{.extent = extent};
        cut.written = write(cut.extent);
        cut.bytes = std::filesystem::file_size(spec_.names.front());
        const bool is_same = cut.bytes > 0 && cut.bytes == narrower.bytes;
        cut.reading = is_same ? narrower.reading : read(spec_, cut.written);
        return cut;
    }

    Written write(Extent extent) {
        io::OutputFile file(io::FilePath{spec_.names.front()});
        file.commit();
        Written written = cutter_->write(extent, file);
        file.close();
        return written;
    }

    [[nodiscard]] Reading read(const input::InputSpec& spec, const Written& written) const {
        input::OpenedInput opened(spec, *stop_);
        std::optional<decode::DecodableInput> input;
        try {
            input = decode::resolve_unless_stopped(opened, *stop_);
        } catch (const Failure&) {
            input.reset();  // It is too short to show its format, or its channel.
        }
        if (!input) return {.comparison = {.missing = stretch_->messages.size()}};

        Fingerprints messages;
        MessageVisitor sorted([&](const mil1553::MessageView& message) { messages.add(Fingerprint::of(message)); });
        traffic::Merge merge = merge_for(*input, sorted);
        bool is_in_lead = true;
        std::uint64_t in_lead = 0;
        MessageVisitor decoded([&](const mil1553::MessageView& /*message*/) { in_lead += is_in_lead ? 1 : 0; }, merge);
        const decode::LinkStatus link = walk(opened.reader(), *input, decoded, [&](Extent piece) {
            is_in_lead = written.origin + piece.end <= stretch_->extent.begin;
            return !*stop_;
        });
        return {compare(stretch_->messages, messages, in_lead), messages.size() > 0 ? messages[0].time : Ticks{},
                link.recording && link.recording->setup_records > 0};
    }

    void try_start_times(Cut& cut) const {
        const Comparison without = cut.reading.comparison;
        input::InputSpec spec = spec_;
        std::optional<Ticks>& start = spec.profile.partial.clock.start;
        // Where there is no clock, it is the time of the first bit. In BCD time, it supplies the day. Aerospatiale's
        // dates count from elsewhere once it is given, which the second try shows and the third makes up for.
        Ticks guess = start.value_or(Ticks{}) + without.shift;
        for (unsigned tries = 1; tries <= 3 && !*stop_; ++tries) {
            start = std::max(guess, Ticks{});
            const Reading with = read(spec, cut.written);
            const TimeErrors& errors = with.comparison.errors;
            const bool is_better = errors.are_none() || (errors.are_slight() && !without.errors.are_slight());
            if (is_better && with.comparison.missing <= without.missing) {
                cut.start_time = start;
                cut.reading = with;
                return;
            }
            guess = tries == 1 ? cut.reading.first_time + without.shift : *start + with.comparison.shift;
        }
    }

    input::InputSpec spec_;  // The user's, but it names the cut.
    const Stretch* stretch_;
    Cutter* cutter_;
    const std::atomic<bool>* stop_;
};

}  // namespace

Cut fit_cut(const input::InputSpec& spec, const input::ResolvedInput& input, const Stretch& stretch, Cutter& cutter,
            const std::string& path, const std::atomic<bool>& stop) {
    return Fitter(spec, stretch, cutter, path, stop).fit(has_clock(input, stretch));
}

}  // namespace rebus::cut
