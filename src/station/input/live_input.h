#pragma once

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "base/bytes.h"
#include "base/time.h"
#include "station/input/input_counts.h"
#include "station/io/capture_writer.h"
#include "station/io/destination.h"
#include "station/io/input.h"
#include "station/io/sockets.h"
#include "station/runtime/worker.h"

namespace rebus::input {

// A socket, as blocks of arrivals. Its thread does nothing but receive; the capture has another, so that neither a slow
// disk nor a slow decoder can cost the other anything. It ends once `stop` is set, or `duration` has passed.
class LiveInput final : public io::Reader {
public:
    // Throws Failure or UsageError.
    LiveInput(const std::string& url, const std::optional<io::Destination>& capture, std::optional<Ticks> duration,
              const std::atomic<bool>& stop);
    ~LiveInput() override;

    // Returns within some milliseconds, if only with a tick. It cannot go back.
    Bytes read(std::uint64_t offset) override;
    [[nodiscard]] const std::string& name() const override { return name_; }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return {}; }
    [[nodiscard]] std::uint64_t reach() const override { return 0; }

    // Stops receiving, and completes the capture.
    void close();
    [[nodiscard]] InputCounts counts() const;

private:
    void receive();
    void hand_on(const std::vector<std::uint8_t>& block, std::uint32_t datagrams);

    std::unique_ptr<io::Listener> listener_;
    std::string name_;
    std::optional<std::string> capture_name_;
    std::shared_ptr<io::CaptureWriter> capture_;
    std::optional<runtime::Worker> capture_worker_;
    const std::atomic<bool>* stop_;
    Ticks deadline_ = Ticks::max();  // By `wall_clock`.
    std::atomic<bool> closing_ = false;
    std::uint32_t not_captured_ = 0;  // Since the last that was; and the same for the decoder.
    std::uint32_t not_decoded_ = 0;
    bool capture_stuck_ = false;
    bool capture_unconfirmed_ = false;
    std::vector<std::uint8_t> block_;

    mutable std::mutex mutex_;
    std::condition_variable changed_;
    std::vector<std::uint8_t> waiting_;
    bool ended_ = false;
    std::optional<std::string> failure_;  // Of the receiving thread.
    ListenerCounts counts_;

    std::thread thread_;
};

}  // namespace rebus::input
