#include "station/cut/fit.h"

#include <algorithm>
#include <filesystem>
#include <tuple>
#include <utility>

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

constexpr Ticks longest_margin = 64s;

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
        Cutter::Margins margins = cutter_->margins();
        Cut latest = attempt(margins, {});
        Cut best = latest;
        const auto shortfall = [&](const Cut& cut) {
            const Comparison& comparison = cut.reading.comparison;
            return std::tuple(comparison.missing, wants_times && !comparison.keeps_times());
        };
        while (shortfall(best) != std::tuple(std::uint64_t{0}, false) && !*stop_ && widen(margins, latest)) {
            latest = attempt(margins, latest);
            if (shortfall(latest) < shortfall(best)) best = latest;
        }
        if (best.extent != latest.extent) write(best.extent);
        if (!best.reading.comparison.keeps_times()) best.start_time = find_start_time(best);
        return best;
    }

private:
    // Returns false if they are as wide as they may be.
    [[nodiscard]] bool widen(Cutter::Margins& margins, const Cut& latest) const {
        // Each attempt decodes the whole stretch, so a long one takes long strides.
        constexpr std::uint64_t strides_in_a_stretch = 16;
        const Stretch& stretch = *stretch_;
        const double per_second = static_cast<double>(stretch.read.end - stretch.read.begin) /
                                  in_seconds(std::max<Ticks>(stretch.elapsed, 1ms));
        if (static_cast<double>(std::max(margins.lead, margins.tail)) > per_second * in_seconds(longest_margin))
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

    [[nodiscard]] Cut attempt(const Cutter::Margins& margins, const Cut& previous) {
        Cut cut{.extent = {back_from(stretch_->extent.begin, margins.lead), stretch_->extent.end + margins.tail}};
        cut.written = write(cut.extent);
        cut.bytes = std::filesystem::file_size(spec_.names.front());
        // Margins only grow, so the same size means the same file.
        const bool is_same = cut.bytes > 0 && cut.bytes == previous.bytes;
        cut.reading = is_same ? previous.reading : read(spec_, cut.written);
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

    [[nodiscard]] std::optional<Ticks> find_start_time(const Cut& cut) const {
        const Comparison& without = cut.reading.comparison;
        input::InputSpec spec = spec_;
        std::optional<Ticks>& start = spec.profile.partial.clock.start;
        // It is the time of the first bit where there is no clock, and supplies the day or the turn where there is one.
        for (const Ticks unshifted : {start.value_or(Ticks{}), cut.reading.first_time}) {
            if (unshifted + without.shift < Ticks{}) continue;
            start = unshifted + without.shift;
            const Comparison with = read(spec, cut.written).comparison;
            if (with.missing <= without.missing && with.keeps_times()) return start;
        }
        return {};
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
