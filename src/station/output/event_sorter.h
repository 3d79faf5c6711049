#pragma once

#include <cstdint>
#include <vector>

#include "bus/events/event.h"
#include "station/io/temporary_file.h"

namespace rebus::output {

// Puts events into the order of their starts. Beyond `batch` of them, they wait in temporary files, so memory stays
// flat. Each call throws Failure if those files fail.
class EventSorter final : public events::EventSink {
public:
    static constexpr std::size_t default_batch = 16'384;

    explicit EventSorter(std::size_t batch = default_batch) : batch_(batch) {}

    void push(const events::Event& event) override;
    // Hands on all that it was given.
    void finish(events::EventSink& next);

private:
    // Sorted events in a file.
    class Pile final : public events::EventSink {
    public:
        void push(const events::Event& event) override;
        void start_reading() { file_.rewind(); }
        [[nodiscard]] events::Event pop();
        [[nodiscard]] bool empty() const { return size_ == 0; }

    private:
        io::TemporaryFile file_;
        std::uint64_t size_ = 0;
    };

    void hand_on_held(events::EventSink& next);
    void spill();
    static void merge(std::vector<Pile> piles, events::EventSink& next);

    std::size_t batch_;
    std::vector<events::Event> held_;
    // A full level is merged into one pile of the next, so that few files are open however many events come.
    std::vector<std::vector<Pile>> levels_;
};

}  // namespace rebus::output
