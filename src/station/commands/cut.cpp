#include "station/commands/cut.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <string_view>
#include <system_error>
#include <variant>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/cut/compare.h"
#include "station/cut/cutter.h"
#include "station/cut/draft.h"
#include "station/cut/fit.h"
#include "station/cut/stretch.h"
#include "station/cut/walk.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_input.h"
#include "station/io/file.h"
#include "station/output/output_spec.h"
#include "station/report/nothing_decoded.h"

namespace rebus::commands {
namespace {

void check_can_be_cut(const CutRequest& request) {
    if (request.input.is_live()) {
        throw UsageError(
            fmt::format("{}: a live input cannot be cut; save it with `rebus decode --capture FILE.pcap`, "
                        "and cut that",
                        printable(request.input.names.front())));
    }
    for (const std::string& name : request.input.names) {
        std::error_code ignored;
        if (name == io::standard_stream || std::filesystem::is_other(name, ignored)) {
            throw UsageError(fmt::format("{}: cut reads its input more than once; save it to a file, and name that",
                                         name == io::standard_stream ? "standard input" : name));
        }
    }
    if (io::is_real_time(request.output)) {
        throw UsageError(fmt::format("{}: cut writes a file; to send a stretch, give --from and --to to `rebus replay`",
                                     io::name_of(request.output)));
    }
    output::check_files_differ(request.input, {.destinations = {request.output}});
}

std::string_view usual_ending(const input::ResolvedInput& input) {
    if (input.network) return ".pcap";
    if (input.is_recording()) return ".c10";
    if (std::holds_alternative<input::TapeSamples>(input.content))
        return input.profile.tape.sample_type ? ".raw" : ".wav";
    return input.holds_bits() ? ".bin" : ".jsonl";
}

// Other commands convert by the ending, so a user may expect that here.
void check_ending(const CutRequest& request, const input::ResolvedInput& input) {
    const auto ending_of = [](const std::string& name) {
        return lower_case(std::filesystem::path(name).extension().string());
    };
    const std::string ending = ending_of(io::name_of(request.output));
    constexpr auto other_sounds = std::to_array<std::string_view>({".flac", ".w64", ".aif", ".aiff", ".caf", ".au"});
    if (usual_ending(input) == ".wav" && std::ranges::count(other_sounds, ending) > 0)
        throw UsageError(
            fmt::format("{}: cut writes samples as WAV, so end the name with .wav", io::name_of(request.output)));
    if (ending == usual_ending(input) || ending == ending_of(request.input.names.front())) return;
    for (const std::string_view format : {".txt", ".csv", ".jsonl", ".vcd", ".c10", ".wav", ".pcap"}) {
        if (ending != format) continue;
        throw UsageError(fmt::format(
            "{}: cut writes the input's own kind of file, so end the name with {}; to convert a stretch, give --from "
            "and --to to `rebus decode` or `rebus encode`",
            io::name_of(request.output), usual_ending(input)));
    }
}

[[noreturn]] void fail_for_empty_stretch(input::OpenedInput& opened, const input::ResolvedInput& input,
                                         const cut::Stretch& stretch) {
    const std::string& name = opened.reader().name();
    if (stretch.all.count > 0) {
        const std::string steps =
            stretch.clock_steps > 0 ? fmt::format(", with {} of the clock", counted(stretch.clock_steps, "step")) : "";
        throw Failure(fmt::format(
            "{}: no message lies in that stretch, so nothing was written; its messages run from {} to {}{}, which is 0 "
            "to {:.3f} in seconds",
            name, format_time(stretch.all.first), format_time(stretch.all.last), steps, in_seconds(stretch.elapsed)));
    }
    if (stretch.link.frame_count() > 0 && input.profile.encoding == profile::Encoding::None) {
        throw Failure(fmt::format(
            "{}: cut goes by the times of bus messages, and no bus is known in these frames; if they carry one, "
            "describe it with -p",
            name));
    }
    throw report::nothing_decoded_from(opened, input, stretch.link);
}

std::string describe_cut(const std::string& name, const cut::Stretch& stretch, const cut::Cut& made) {
    const cut::Comparison& comparison = made.reading.comparison;
    std::string text = fmt::format("wrote {}: {}, {}\n", name, made.written.contents, counted(made.bytes, "byte"));
    text += fmt::format("{} from {} to {}, with {} before and {} after\n",
                        counted(stretch.times.count - comparison.missing, "message"), format_time(stretch.times.first),
                        format_time(stretch.times.last), grouped(comparison.before), grouped(comparison.after));
    if (comparison.errors.are_slight() && comparison.errors.estimated > Ticks{}) {
        text += fmt::format("its estimated times are within {:.1f} us of the original's\n",
                            in_microseconds(comparison.errors.estimated));
    }
    return text;
}

Diagnostics warnings_of_cut(const std::string& name, const cut::Stretch& stretch, const cut::Cut& made) {
    const cut::Comparison& comparison = made.reading.comparison;
    Diagnostics warnings;
    const auto warn = [&](std::string_view code, const std::string& text) {
        warnings.push_back(Diagnostic::warning(code, text));
    };
    if (comparison.missing > 0) {
        warn("cut-differs",
             fmt::format("{} of the stretch's {} come out otherwise from {}, or not at all, with any lead of up to a "
                         "minute; give the profile that `rebus inspect` prints for the original, or keep the original",
                         grouped(comparison.missing), counted(stretch.times.count, "message"), name));
    }
    if (made.start_time) {
        warn("cut-needs-start-time", fmt::format("{} does not hold its own time; decode it with --start-time {}", name,
                                                 format_time(*made.start_time)));
    } else if (!comparison.errors.are_slight()) {
        warn("cut-times-differ",
             fmt::format("the times in {} differ from the original's by up to {:.7f} s, and no --start-time restores "
                         "them; `rebus decode --from --to -o FILE.c10` keeps the messages with their times",
                         name, in_seconds(std::max(comparison.errors.tagged, comparison.errors.estimated))));
    }
    if (stretch.interruptions > 0) {
        warn("cut-has-several-stretches",
             fmt::format("the clock passes through these times {} times, and {} holds all that lies between too; for "
                         "one of them, give --from and --to in seconds",
                         grouped(stretch.interruptions + 1), name));
    }
    if (stretch.link.recording && stretch.link.recording->setup_records > 0 && !made.reading.has_setup_record) {
        warn("cut-lacks-setup-record",
             fmt::format("the setup record was not sent during the stretch, so {} lacks it, and the buses' names; "
                         "`rebus decode --from --to -o FILE.c10` keeps them",
                         name));
    }
    return warnings;
}

}  // namespace

CutResult run_cut(const CutRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    check_can_be_cut(request);
    const std::string name = io::title_of(request.output);
    const std::string stopped = fmt::format("{}: stopped, so nothing was written", name);
    input::OpenedInput opened(request.input, stop);
    cut::Draft draft(request.output, stop);
    const std::optional<decode::DecodableInput> input = decode::resolve_unless_stopped(opened, stop);
    if (!input || stop) throw Failure(stopped);
    if (input->is_wire())
        throw UsageError(
            fmt::format("{}: a capture of the wire cannot be cut; give --from and --to to `rebus decode`, and save "
                        "its messages",
                        opened.reader().name()));
    check_ending(request, *input);
    const std::unique_ptr<cut::Cutter> cutter = cut::cutter_for(opened, *input, stop);

    const auto tell_progress = [&](cut::Extent piece, std::uint64_t messages) {
        Progress progress{.messages = messages};
        if (!input->network)
            progress.fraction = std::min(decode::share_of(piece.end, opened.reader().size().value_or(0)), 1.0);
        observer.progress(progress);
    };
    cut::Stretch stretch;
    cut::Cut made;
    try {
        stretch = cut::find_stretch(opened.reader(), *input, {request.from, request.to}, tell_progress);
        if (stretch.times.count == 0) fail_for_empty_stretch(opened, *input, stretch);
        made = cut::fit_cut(request.input, *input, stretch, *cutter, draft.path(), stop);
    } catch (const Failure&) {
        // A stop ends a file anywhere, and the file is not to blame.
        if (!stop) throw;
    }
    if (stop) throw Failure(stopped);
    if (made.reading.comparison.missing == stretch.times.count) {
        throw Failure(fmt::format(
            "{}: the stretch does not decode without the rest of the input, so nothing was written; save the profile "
            "that `rebus inspect` prints for the input, and give it with -p",
            opened.reader().name()));
    }
    draft.publish();
    CutResult result{describe_cut(name, stretch, made), input->profile.warnings};
    append(result.warnings, warnings_of_cut(name, stretch, made));
    return result;
}

}  // namespace rebus::commands
