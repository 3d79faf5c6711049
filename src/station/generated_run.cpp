#include "station/generated_run.h"

#include "base/error.h"
#include "station/diagnose.h"
#include "station/input_run.h"
#include "station/output.h"
#include "station/report_file.h"
#include "station/resolved_profile.h"
#include "station/resolver.h"

namespace rebus::station {

RunResult run_generator(const Generator& generator, const ProfileSpec& profile_spec, const Processing& processing,
                        const OutputSpec& output, Observer& observer, const std::atomic<bool>& stop) {
    check_files_differ({.profile = profile_spec}, output);
    ReportFile report(output.report, stop);
    const ResolvedProfile profile = resolve_stated(profile_spec);
    check_measurements(profile_spec, output);

    const BusSurvey buses = [&] {
        return processing.selection.buses.empty() ? generator.buses : processing.selection.buses;
    };
    Delivery delivery(output, processing, false, stop);
    delivery.open_writers(profile, buses, true);
    if (output.record) throw UsageError(why_nothing_to_record(generator.name));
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

    const RunCounts counts{.input_name = generator.name, .delivery = delivery.counts(), .bus_names = profile.names};
    return report.write({counts, diagnose(profile, counts), stop, delivery.has_no_reader()});
}

}  // namespace rebus::station
