#include "station/commands/encode.h"

#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/commands/generated_run.h"
#include "station/commands/input_run.h"
#include "station/commands/send_pattern.h"
#include "station/output/delivery.h"

namespace rebus::commands {
namespace {

Generator synthetic_flight(const synth::FlightSettings& settings) {
    Generator generator{.name = "synthetic flight"};
    for (unsigned bus = 1; bus <= settings.buses; ++bus) generator.buses.insert(static_cast<mil1553::BusNumber>(bus));
    generator.play = [settings](mil1553::MessageSink& sink, const Generator::GoesOn& goes_on) {
        synth::Flight flight(settings);
        while (goes_on(in_seconds(flight.elapsed()) / in_seconds(settings.duration))) {
            if (!flight.step(sink)) return;
        }
    };
    return generator;
}

}  // namespace

report::RunResult run_encode(const EncodeRequest& request, Observer& observer, const std::atomic<bool>& stop) {
    if (request.pattern != 0) return send_pattern(request, observer, stop);
    output::Processing processing{.selection = request.selection, .encoding = request.impairments};
    processing.selection.dating = false;  // They were never on the vehicle's bus.
    if (!request.input.names.empty()) return run_input(request.input, processing, request.output, observer, stop);
    return run_generator(synthetic_flight(request.flight), request.input.profile, processing, request.output, observer,
                         stop);
}

}  // namespace rebus::commands
