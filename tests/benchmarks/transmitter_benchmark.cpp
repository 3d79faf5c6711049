#include <sys/resource.h>

#include <benchmark/benchmark.h>

#include "station/adapter/transmitter.h"
#include "station/adapter/usb_transmitter.h"
#include "station/output/output_counts.h"
#include "station/output/transmitter_group.h"
#include "station/report/run_counts.h"
#include "support/model_port.h"

namespace rebus {
namespace {

double peak_mebibytes() {
    rusage usage{};
    ::getrusage(RUSAGE_SELF, &usage);
    return static_cast<double>(usage.ru_maxrss) / 1024;
}

// Ten minutes of broadcasts with this many data words, at the least gap. Every data byte needs escaping.
void full_bus_for_ten_minutes(benchmark::State& state) {
    const auto data_words = static_cast<unsigned>(state.range(0));
    mil1553::Message message;
    message.add(mil1553::Role::Command,
                data_words > 0 ? mil1553::Command::make(31, false, 1, data_words).word : 0xFC01);
    while (message.size <= data_words) message.add(mil1553::Role::Data, 0x7E7D);

    while (state.KeepRunning()) {
        const std::atomic<bool> stop = false;
        output::TransmitterGroup transmitters(stop);
        transmitters.add("model", {"model", {1}},
                         adapter::usb_transmitter(usb::Driver(std::make_unique<test::ModelPort>())), {});
        for (message.time = {}; message.time < 10min; message.time += message.size * mil1553::word_time + 2us) {
            transmitters.push({&message, 1});
            if (message.time < 1min && message.time > 59'999ms) state.counters["MiB at 1 min"] = peak_mebibytes();
        }
        transmitters.finish();
        const output::OutputCounts counts_of_all = transmitters.counts();
        const adapter::TransmitterCounts& counts = counts_of_all.transmitters[0].counts;
        state.counters["MiB at 10 min"] = peak_mebibytes();
        state.counters["words"] = static_cast<double>(counts.device_words);
        state.counters["underruns"] = static_cast<double>(counts.late_messages);
        if (counts.late_messages > 0 || counts.device_words != counts.words)
            state.SkipWithError("the device did not send every word");
    }
}

BENCHMARK(full_bus_for_ten_minutes)->Arg(0)->Arg(32)->Iterations(1)->Unit(benchmark::kSecond);

}  // namespace
}  // namespace rebus
