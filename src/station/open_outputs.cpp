#include "station/open_outputs.h"

#include <algorithm>
#include <iterator>
#include <string>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "station/file_outputs.h"
#include "station/io/url.h"
#include "station/threaded_output.h"
#include "station/transmitter_group.h"
#include "station/udp_output.h"

namespace rebus::station {

void open_writers(const Job& job, const BusSurvey& buses, const std::atomic<bool>& stop, Outputs& outputs) {
    for (const std::string& name : job.outputs) {
        if (io::is_url(name)) {
            outputs.add(on_own_thread(name, make_udp_output(name, job, buses, stop), job.is_live()));
        } else if (names_file(name)) {
            auto file = make_file_output(name, job, buses, stop);
            outputs.add(job.is_live() ? on_own_thread(name == "-" ? "standard output" : name, std::move(file), true)
                                      : std::move(file));
        }
    }
}

void open_transmitters(const Job& job, const BusSurvey& buses, const std::atomic<bool>& stop, Outputs& outputs) {
    std::vector<std::string> names;
    std::ranges::copy_if(job.outputs, std::back_inserter(names), names_transmitter);
    if (names.empty()) return;
    if (job.task != Task::Replay && job.task != Task::SelfTest)
        throw UsageError(fmt::format("{}: a bus needs its gaps rebuilt; use `rebus replay`", names[0]));
    auto rack = open_transmitter_group(names, buses, stop);
    outputs.add(job.is_live() ? on_own_thread("usb", std::move(rack), true) : std::move(rack));
}

}  // namespace rebus::station
