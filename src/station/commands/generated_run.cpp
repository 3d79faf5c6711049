#include "station/commands/generated_run.h"

#include "base/error.h"
#include "station/commands/input_run.h"
#include "station/commands/report_file.h"
#include "station/input/resolved_profile.h"
#include "station/input/resolver.h"
#include "station/output/output.h"
#include "station/report/diagnose.h"

namespace rebus::commands {

report::RunResult run_generator(const Generator& generator, const input::ProfileSpec& profile_spec,
                                const output::Processing& processing, const output::OutputSpec& output,
                                Observer& observer, const std::atomic<bool>& stop) {
    output::check_files_differ({.profile = profile_spec}, output);
    ReportFile report(output.report, stop);
    input::ProfileSpec stated = profile_spec;
    stated.layers.uses_measurements = output.has_value_file() || processing.selection.where;
    input::ResolvedProfile profile = input::resolve_stated(stated);
    profile.dictionary.buses().match_names(profile.names);
    output::check_measurements(profile, output);

    const output::BusSurvey buses = [&] {
        return processing.selection.buses.empty() ? generator.buses : processing.selection.buses;
    };
    output::Delivery delivery(output, processing, false, stop);
    delivery.open_writers(profile, buses, true);
    if (output.record || output.frames) throw UsageError(why_nothing_to_record(output, generator.name));
    delivery.open_measurements(profile);
    delivery.open_transmitters(buses);

    const auto goes_on = [&] { return !stop && !delivery.has_failed() && !delivery.has_no_reader(); };
    do {
        mil1553::MessageSink& sink = *delivery.start_lap().messages;
        generator.play(sink, [&](double fraction) {
            delivery.poll();
            observer.progress({fraction, delivery.offered_in_lap()});
            return goes_on();
        });
        sink.finish();
        delivery.poll();
        delivery.keep_side_files();
        delivery.end_lap();
    } while (delivery.wants_another_lap() && goes_on());
    delivery.end_messages();
    observer.progress({1.0, delivery.counts().decoded});
    delivery.close();

    const report::RunCounts counts{
        .input_name = generator.name, .delivery = delivery.counts(), .bus_names = profile.names};
    return report.write({.counts = counts,
                         .diagnostics = report::diagnose(profile, counts),
                         .was_interrupted = stop,
                         .has_no_reader = delivery.has_no_reader()});
}

}  // namespace rebus::commands
