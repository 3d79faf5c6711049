#include "station/test_pattern.h"

#include <algorithm>
#include <filesystem>
#include <iterator>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "setup/profile/profile.h"
#include "station/build_chain.h"
#include "station/diagnosis.h"
#include "station/fresh_names.h"
#include "station/io/file.h"
#include "station/io/input.h"
#include "station/io/output_file.h"
#include "station/last_writes.h"
#include "station/link_status.h"
#include "station/message_reader.h"
#include "station/opened_input.h"
#include "station/postmortem.h"
#include "station/resolver.h"
#include "station/stream_writer.h"
#include "telemetry/signal/pn.h"

namespace rebus::station {
namespace {

std::optional<Container> pattern_container(const std::string& path, const Job& job) {
    if (path != io::null_output && !names_file(path)) return {};
    if (job.format) return container_for("." + lower_case(*job.format));
    if (path == io::standard_stream || path == io::null_output) return Container::Bits;
    return container_for(lower_case(std::filesystem::path(path).extension().string()));
}

void conclude(const Job& job, std::optional<io::OutputFile>& report, const std::atomic<bool>& stop, Outcome& outcome) {
    outcome.interrupted = stop;
    std::ranges::move(warnings_for(job, outcome), std::back_inserter(outcome.warnings));
    if (report) write_whole(*report, report_json(outcome), outcome);
}

}  // namespace

Outcome send_pattern(Job job, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(job);
    job.profile = resolve_stated(job.input.profile);
    // There is no output if the report has taken standard output.
    const std::string path = job.outputs.empty() ? std::string(io::null_output) : job.outputs.front();
    const auto container = pattern_container(path, job);
    if (!job.input.names.empty() || job.outputs.size() > 1 || !container || container == Container::Chapter10 ||
        job.profile.tape.groups.front().size() > 1)
        throw UsageError("--pattern takes no input, and writes one track to one .bin or .wav file");
    std::optional<io::OutputFile> report;
    if (job.report) report.emplace(*job.report, &stop);
    io::OutputFile file(path, &stop);
    StreamWriter link(*container, job, "", file);
    file.commit();

    const auto bit_rate = static_cast<double>(StreamWriter::profile_for(*container, job).format.bit_rate.value_or(0));
    const double bits = in_seconds(job.flight.duration) * bit_rate;
    link.add_time_reference(0, {{0, job.flight.start}});
    BitWriter writer(link);
    while (static_cast<double>(writer.position()) < bits && !stop && !file.reader_left()) {
        writer.put(signal::Pn::of(job.pattern).at(writer.position()), 64);
        if (writer.position() % 4096 != 0) continue;
        writer.flush();
        observer.progress({static_cast<double>(writer.position()) / bits});
    }
    Outcome outcome;
    outcome.input_name = fmt::format("PN{}, {}", job.pattern, counted(writer.position(), "bit"));
    outcome.has_messages = false;

    writer.finish();
    file.close();
    link.add_counts(outcome);
    add_unwritten(file, Content::Bytes, outcome);
    conclude(job, report, stop, outcome);
    return outcome;
}

Outcome test_bits(Job job, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(job);
    job.input.profile.layers.values.emplace_back("bert", "bus.encoding", "none");
    job.input.profile.sketch.encoding = profile::Encoding::None;
    FreshNames fresh_names;
    const std::vector<std::string> renamed = job.is_live() ? fresh_names.give_to(job) : std::vector<std::string>{};
    std::optional<io::OutputFile> report;
    if (job.report) report.emplace(*job.report, &stop);
    OpenedInput input(input_for(job), stop);
    std::optional<DecodableInput> resolved;
    for (const std::string& line : renamed) observer.tell(line);
    if (job.is_live()) {
        observer.tell(listening_line(input.reader().name()));
        auto heard = input.resolve();
        if (heard) resolved = build_chain(std::move(*heard), input.reader());
        if (!heard)
            throw Failure(input.reader().name() + ": no datagram came; check the sender, the address and the firewall");
    } else if (!(resolved = resolve_unless_stopped(input, stop))) {
        Outcome nothing;
        nothing.input_name = input.reader().name();
        nothing.has_messages = false;

        conclude(job, report, stop, nothing);
        return nothing;
    }
    job.profile = resolved->profile;
    io::Reader& reader = input.reader();
    if (!resolved->holds_bits())
        throw UsageError(
            fmt::format("{}: it holds messages; give bits, samples or a recording with a PCM channel", reader.name()));
    if (job.profile.tape.groups.front().size() > 1)
        throw UsageError("a bit error test reads one track; choose it, as in --set tape.tracks=1");

    signal::PnTester tester(job.pattern);
    MessageReader decoding(reader, resolved->start, {.bits = &tester}, {.stop = &stop});
    decoding.read_all(MessageReader::always, [&] { observer.progress({decoding.fraction()}); });
    Outcome outcome;
    outcome.input_name = reader.name();
    outcome.has_messages = false;
    outcome.live = job.is_live();
    add_link(decoding.status(), outcome);
    input.close();
    input.add_counts(outcome);
    outcome.frames.reset();
    outcome.decoder.subframes.reset();
    outcome.pattern = tester.counts();
    if (tester.counts().compared == 0 && !stop) {
        static_cast<LinkStatus&>(outcome) = look_again(input, *resolved, outcome).link;
        throw Failure(fmt::format("{}: {}", reader.name(), why_nothing_decoded(job, outcome)));
    }
    conclude(job, report, stop, outcome);
    return outcome;
}

}  // namespace rebus::station
