#include "station/bert.h"

#include <string>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "setup/profile/profile.h"
#include "station/build_chain.h"
#include "station/diagnose.h"
#include "station/io/fresh_names.h"
#include "station/link_status.h"
#include "station/message_reader.h"
#include "station/nothing_decoded.h"
#include "station/opened_input.h"
#include "station/output_spec.h"
#include "station/postmortem.h"
#include "station/report_file.h"
#include "telemetry/signal/pn.h"

namespace rebus::station {
namespace {

InputSpec as_bare_bits(InputSpec input) {
    input.need = Need::Bits;
    input.profile.layers.values.emplace_back("bert", "bus.encoding", "none");
    input.profile.sketch.encoding = profile::Encoding::None;
    return input;
}

std::optional<DecodableInput> await_live(OpenedInput& input, Observer& observer) {
    observer.tell(listening_line(input.reader().name()));
    auto resolved = input.resolve();
    if (!resolved)
        throw Failure(input.reader().name() + ": no datagram came; check the sender, the address and the firewall");
    return build_chain(std::move(*resolved), input.reader());
}

}  // namespace

RunResult run_bert(const BertRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ(request.input, {.report = request.report});
    io::FreshNames names;
    const bool is_live = request.input.is_live();
    ReportFile report(is_live ? names.claim_if_any(request.report) : request.report, stop);
    OpenedInput input(as_bare_bits(request.input), stop);
    for (const std::string& notice : names.notices()) observer.tell(notice);

    const std::optional<DecodableInput> resolved =
        is_live ? await_live(input, observer) : resolve_unless_stopped(input, stop);
    RunCounts counts{.input_name = input.reader().name(), .delivery = {.has_messages = false}};
    if (!resolved) return report.write({.counts = counts, .was_interrupted = true});
    if (!resolved->holds_bits())
        throw UsageError(fmt::format("{}: it holds messages; give bits, samples or a recording with a PCM channel",
                                     counts.input_name));
    if (resolved->profile.tape.groups.front().size() > 1)
        throw UsageError("a bit error test reads one track; choose it, as in --set tape.tracks=1");

    signal::PnTester tester(request.pattern);
    MessageReader reader(input.reader(), resolved->start, {.bits = &tester}, {.stop = &stop, .is_live = is_live});
    reader.read_all(MessageReader::always, [&] { observer.progress({reader.fraction()}); });
    input.close();

    counts.input = input.counts();
    counts.link = reader.status();
    counts.pattern = tester.counts();
    // A pattern has no frames, so what the frame synchronizer made of it means nothing.
    counts.link.frames.reset();
    counts.link.decoder.subframes.reset();
    if (tester.counts().compared == 0 && !stop) {
        const LinkStatus link = look_again(input, *resolved, counts.link).link;
        throw Failure(fmt::format("{}: {}", counts.input_name,
                                  why_no_pattern(resolved->profile, link, request.pattern, tester.counts().bits)));
    }
    return report.write({counts, diagnose(resolved->profile, counts), stop});
}

}  // namespace rebus::station
