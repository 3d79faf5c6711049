#include "station/test_pattern.h"

#include <fmt/format.h>

#include <filesystem>

#include "base/error.h"
#include "base/text.h"
#include "io/output_file.h"
#include "station/decoding.h"
#include "station/diagnosis.h"
#include "station/link.h"
#include "station/opened_input.h"

namespace rebus::station {
namespace {

void conclude(const Job& job, std::optional<io::OutputFile>& report, const std::atomic<bool>& stop, Outcome& outcome) {
    outcome.interrupted = stop;
    outcome.warnings = warnings_for(job, outcome);
    if (!report) return;
    report->write(bytes_of(report_json(outcome)));
    report->close();
}

}  // namespace

Outcome send_pattern(Job job, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(job);
    settle_profile(job, {});
    const std::string& path = job.outputs.front();
    const auto container =
        container_for(job.format                    ? "." + lower_case(*job.format)
                      : path == io::standard_stream ? ".bin"
                                                    : lower_case(std::filesystem::path(path).extension().string()));
    if (!job.inputs.empty() || job.outputs.size() > 1 || !container || container == Container::Chapter10 ||
        job.profile.tape.groups.front().size() > 1)
        throw UsageError("--pattern takes no input, and writes one track to one .bin or .wav file");
    std::optional<io::OutputFile> report;
    if (job.report) report.emplace(*job.report);
    io::OutputFile file(path);
    Link link(*container, job, "", file);
    file.commit();

    const auto bit_rate = static_cast<double>(Link::profile_for(*container, job).format.bit_rate.value_or(0));
    const double bits = in_seconds(job.flight.duration) * bit_rate;
    link.tie(0, {{0, job.flight.start}});
    BitWriter writer(link);
    while (static_cast<double>(writer.position()) < bits && !stop && !file.reader_left()) {
        writer.put(signal::Pn::of(job.pattern).at(writer.position()), 64);
        if (writer.position() % 4096 != 0) continue;
        writer.flush();
        observer.progress({static_cast<double>(writer.position()) / bits});
    }
    Outcome outcome{.input_name = fmt::format("PN{}, {}", job.pattern, counted(writer.position(), "bit")),
                    .has_messages = false};
    writer.finish();
    file.close();
    link.add_counts(outcome);
    conclude(job, report, stop, outcome);
    return outcome;
}

Outcome test_bits(Job job, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(job);
    job.layers.values.emplace_back("bert", "bus.encoding", "none");
    job.profile.encoding = profile::Encoding::None;
    OpenedInput input(job, stop);
    if (job.is_live()) observer.tell(listening_line(input.reader().name()));
    if (!input.identify(job))
        throw Failure(input.reader().name() + ": no datagram came; check the sender, the address and the firewall");
    io::Reader& reader = input.reader();
    if (!input.source()->holds_bits())
        throw UsageError(
            fmt::format("{}: it holds messages; give bits, samples or a recording with a PCM channel", reader.name()));
    if (job.profile.tape.groups.front().size() > 1)
        throw UsageError("a bit error test reads one track; choose it, as in --set tape.tracks=1");
    std::optional<io::OutputFile> report;
    if (job.report) report.emplace(*job.report);

    signal::PnTester tester(job.pattern);
    Decoding decoding(reader, {.source = input.source()}, {.bits = &tester});
    while (!decoding.step().empty()) observer.progress({decoding.fraction()});
    decoding.close();
    Outcome outcome{.input_name = reader.name(), .has_messages = false};
    decoding.add_counts(outcome);
    outcome.frames.reset();
    outcome.subframes.reset();
    outcome.pattern = tester.counts();
    if (tester.counts().compared == 0 && !stop) {
        input.diagnose(job, outcome);
        throw Failure(fmt::format("{}: {}", reader.name(), why_nothing_decoded(job, outcome)));
    }
    conclude(job, report, stop, outcome);
    return outcome;
}

}  // namespace rebus::station
