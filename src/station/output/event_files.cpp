#include "station/output/event_files.h"

#include <array>
#include <tuple>

#include <fmt/format.h>

#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "bus/events/flight_watch.h"

namespace rebus::output {
namespace {

listing::EventFormat event_format(const io::Destination& destination, const OutputSpec& spec) {
    constexpr std::array possible{FileFormat::Text, FileFormat::Csv, FileFormat::JsonLines};
    const auto format = spec.format_for(destination, possible);
    if (!format || io::is_real_time(destination)) {
        throw UsageError(
            fmt::format("{}: events are written to a file as txt, csv or jsonl; end its name so, or add --format txt",
                        io::title_of(destination)));
    }
    if (*format == FileFormat::Csv) return listing::EventFormat::Csv;
    return *format == FileFormat::Text ? listing::EventFormat::Text : listing::EventFormat::JsonLines;
}

}  // namespace

void check_event_files(const OutputSpec& spec) {
    for (const io::Destination& destination : spec.events) std::ignore = event_format(destination, spec);
}

EventFiles::EventFiles(const OutputSpec& spec, const mil1553::BusNames& names, events::SelectiveSettings settings,
                       const std::atomic<bool>& stop)
    : is_live_(settings.is_live), detector_(settings, *this) {
    for (const io::Destination& destination : spec.events)
        all_.files.emplace_back(destination, event_format(destination, spec), names, is_live_, stop);
}

void EventFiles::AllFiles::push(const events::Event& event) {
    for (File& one : files) one.writer.push(event);
}

void EventFiles::push(const events::Event& event) {
    ++count_;
    if (is_live_) return all_.push(event);
    try {
        if (!sorting_failure_) sorter_.push(event);
    } catch (const Failure& failure) {
        sorting_failure_ = failure.what();
    }
}

void EventFiles::flush() {
    if (!is_live_) return;
    for (File& one : all_.files) one.file.flush();
}

void EventFiles::close() {
    try {
        if (!sorting_failure_) sorter_.finish(all_);
    } catch (const Failure& failure) {
        sorting_failure_ = failure.what();
    }
    if (sorting_failure_) return;
    for (File& one : all_.files) one.file.close();
}

io::Problems EventFiles::problems() const {
    io::Problems problems;
    for (const File& one : all_.files) problems.add(one.file.problems());
    Diagnostics& found = problems.diagnostics;
    if (sorting_failure_)
        found.push_back(Diagnostic::failure("events-unsorted", "the events were not written: " + *sorting_failure_));
    if (detector_.unwatched() > 0) {
        found.push_back(Diagnostic::warning(
            "events-unwatched",
            fmt::format("events may be missing: {} came beyond the {} buses and {} commands that can be followed; "
                        "write a part with `rebus decode --bus`, and look at that",
                        counted(detector_.unwatched(), "message"), events::FlightWatch::most_buses,
                        grouped(events::FlightWatch::most_commands))));
    }
    if (detector_.selected_too_late() > 0) {
        found.push_back(Diagnostic::warning(
            "events-selected-late",
            fmt::format("events may be missing: --around reached too far back for {}; give it a shorter time",
                        counted(detector_.selected_too_late(), "message"))));
    }
    return problems;
}

}  // namespace rebus::output
