#pragma once

#include <atomic>
#include <cstdint>
#include <list>
#include <optional>
#include <string>

#include "bus/events/event.h"
#include "bus/events/selective_detector.h"
#include "bus/listing/event_writer.h"
#include "bus/mil1553/message.h"
#include "station/io/destination.h"
#include "station/io/problems.h"
#include "station/output/event_sorter.h"
#include "station/output/output_spec.h"
#include "station/output/side_file.h"

namespace rebus::output {

// Throws UsageError if an events file has no format that events can take.
void check_event_files(const OutputSpec& spec);

// Finds a run's events, and writes them to each of `spec.events`. A live run's are written as they end. A file's are
// put in order, and replace nothing until `close`. Only the constructor throws.
class EventFiles final : private events::EventSink {
public:
    EventFiles(const OutputSpec& spec, const mil1553::BusNames& names, events::SelectiveSettings settings,
               const std::atomic<bool>& stop);

    [[nodiscard]] events::SelectiveDetector& detector() { return detector_; }
    [[nodiscard]] const events::SelectiveDetector& detector() const { return detector_; }
    void flush();
    // After the detector has been finished.
    void close();

    [[nodiscard]] std::uint64_t count() const { return count_; }
    [[nodiscard]] io::Problems problems() const;

private:
    struct File {
        File(const io::Destination& destination, listing::EventFormat format, const mil1553::BusNames& names,
             bool is_live, const std::atomic<bool>& stop)
            : file(destination, io::FileContent::Lines, is_live, stop), writer(format, names, file) {}

        SideFile file;
        listing::EventWriter writer;
    };

    struct AllFiles final : events::EventSink {
        void push(const events::Event& event) override;

        std::list<File> files;
    };

    void push(const events::Event& event) override;

    bool is_live_;
    AllFiles all_;
    EventSorter sorter_;
    std::optional<std::string> sorting_failure_;
    events::SelectiveDetector detector_;
    std::uint64_t count_ = 0;
};

}  // namespace rebus::output
