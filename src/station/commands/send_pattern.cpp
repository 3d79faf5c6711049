#include "station/commands/send_pattern.h"

#include <array>

#include <fmt/format.h>

#include "base/bits.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "station/commands/report_file.h"
#include "station/encode/stream_writer.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/output/output_spec.h"
#include "station/report/diagnose.h"
#include "telemetry/signal/pn.h"

namespace rebus::commands {

report::RunResult send_pattern(const EncodeRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    const output::OutputSpec& output = request.output;
    output::check_files_differ(request.input, output);
    const input::ResolvedProfile profile = input::resolve_stated(request.input.profile);
    output::check_measurements(profile, output);

    // There is no output if the report has taken standard output.
    const io::Destination destination = output.destinations.empty() ? io::Nowhere{} : output.destinations.front();
    constexpr std::array possible{output::FileFormat::Bits, output::FileFormat::Wav};
    const auto format = output.format_for(destination, possible);
    const bool is_one_file = output.destinations.size() <= 1 && !io::is_real_time(destination) && format;
    if (!request.input.names.empty() || !is_one_file || profile.tape.groups.front().size() > 1)
        throw UsageError("--pattern takes no input, and writes one track to one .bin or .wav file");

    ReportFile report(output.report, stop);
    io::OutputFile file(destination, &stop);
    encode::StreamWriter stream(format == output::FileFormat::Wav ? encode::Container::Wav : encode::Container::Bits,
                                profile, request.impairments, "", file);
    file.commit();
    stream.add_time_reference(0, {{0, request.flight.start}});

    constexpr unsigned bits_in_step = 64;
    constexpr unsigned bits_in_block = 4096;
    const double bits = in_seconds(request.flight.duration) * static_cast<double>(stream.bit_rate());
    BitWriter writer(stream);
    while (static_cast<double>(writer.position()) < bits && !stop && !file.reader_left()) {
        writer.put(signal::Pn::of(request.pattern).at(writer.position()), bits_in_step);
        if (writer.position() % bits_in_block != 0) continue;
        writer.flush();
        observer.progress({static_cast<double>(writer.position()) / bits});
    }
    report::RunCounts counts{.input_name = fmt::format("PN{}, {}", request.pattern, counted(writer.position(), "bit")),
                             .delivery = {.has_messages = false}};
    writer.finish();
    file.close();
    counts.delivery.outputs = {.damage = stream.damage(), .problems = io::unwritten_in(file, io::FileContent::Bytes)};
    return report.write({.counts = counts, .diagnostics = report::diagnose(profile, counts), .was_interrupted = stop});
}

}  // namespace rebus::commands
