#pragma once

#include <atomic>
#include <thread>

#include "station/charts/feed.h"
#include "station/input/input_spec.h"

namespace rebus::charts {

// The curves of a file. Its thread opens the file when the first is asked for, reads it through for the whole of each,
// and reads again the parts that are looked at closely.
class FileFeed final : public Feed {
public:
    // With `without_bus`, the frames are not searched for messages, and time counts from the first sample.
    FileFeed(input::InputSpec input, bool without_bus);
    FileFeed(const FileFeed&) = delete;
    FileFeed& operator=(const FileFeed&) = delete;
    ~FileFeed() override;

private:
    class Work;

    void run(const input::InputSpec& input);

    bool without_bus_;
    std::atomic<bool> stop_ = false;
    std::thread thread_;
};

}  // namespace rebus::charts
