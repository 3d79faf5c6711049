#include "station/commands/bert.h"

#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "setup/profile/profile.h"
#include "station/commands/report_file.h"
#include "station/decode/build_chain.h"
#include "station/decode/link_status.h"
#include "station/decode/message_reader.h"
#include "station/decode/postmortem.h"
#include "station/input/opened_input.h"
#include "station/io/fresh_names.h"
#include "station/output/output_spec.h"
#include "station/report/diagnose.h"
#include "station/report/nothing_decoded.h"
#include "telemetry/signal/pn.h"

namespace rebus::commands {
namespace {

input::InputSpec as_bare_bits(input::InputSpec input) {
    input.need = input::Need::Bits;
    input.profile.layers.uses_measurements = false;
    input.profile.layers.values.emplace_back("bert", "bus.encoding", "none");
    input.profile.partial.encoding = profile::Encoding::None;
    return input;
}

std::optional<decode::DecodableInput> await_live(input::OpenedInput& input, Observer& observer) {
    observer.tell(input::listening_line(input.reader().name()));
    auto resolved = input.resolve();
    if (!resolved)
        throw Failure(input.reader().name() + ": no datagram came; check the sender, the address and the firewall");
    return decode::build_chain(std::move(*resolved), input.reader());
}

}  // namespace

report::RunResult run_bert(const BertRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    output::check_files_differ(request.input, {.report = request.report});
    io::FreshNames names;
    const bool is_live = request.input.is_live();
    ReportFile report(is_live ? names.claim_if_any(request.report) : request.report, stop);
    input::OpenedInput input(as_bare_bits(request.input), stop);
    for (const std::string& notice : names.notices()) observer.tell(notice);

    const std::optional<decode::DecodableInput> resolved =
        is_live ? await_live(input, observer) : decode::resolve_unless_stopped(input, stop);
    report::RunCounts counts{.input_name = input.reader().name(), .delivery = {.has_messages = false}};
    if (!resolved) return report.write({.counts = counts, .was_interrupted = true});
    if (!resolved->holds_bits())
        throw UsageError(fmt::format("{}: it holds messages; give bits, samples or a recording with a PCM channel",
                                     counts.input_name));
    if (resolved->profile.tape.groups.front().size() > 1)
        throw UsageError("a bit error test reads one track; choose it, as in --set tape.tracks=1");

    signal::PnTester tester(request.pattern);
    decode::MessageReader reader(input.reader(), resolved->start, {.bits = &tester},
                                 {.stop = &stop, .is_live = is_live});
    reader.read_all(decode::MessageReader::always, [&] { observer.progress({reader.fraction()}); });
    input.close();

    counts.input = input.counts();
    counts.link = reader.status();
    counts.pattern = tester.counts();
    // A pattern has no frames, so what the frame synchronizer made of it means nothing.
    counts.link.frames.reset();
    counts.link.decoder.subframes.reset();
    if (tester.counts().compared == 0 && !stop) {
        const decode::LinkStatus link = decode::investigate(input, *resolved, counts.link).link;
        throw Failure(
            fmt::format("{}: {}", counts.input_name,
                        report::why_no_pattern(resolved->profile, link, request.pattern, tester.counts().bits)));
    }
    return report.write(
        {.counts = counts, .diagnostics = report::diagnose(resolved->profile, counts), .was_interrupted = stop});
}

}  // namespace rebus::commands
