#include "station/input/live_input.h"

#include <exception>
#include <utility>

#include <fmt/format.h>

#include "base/datagram.h"
#include "base/diagnostic.h"
#include "base/text.h"
#include "station/io/problems.h"
#include "station/io/url.h"
#include "station/runtime/explain.h"
#include "station/runtime/wall_clock.h"

namespace rebus::input {
namespace {

constexpr std::size_t queue_bytes = 64 << 20;  // Over two seconds at 200 Mbit/s.
constexpr int rounds_after_stop = 256;
constexpr auto longest_wait_for_datagram = 5ms;  // For a datagram, before a tick is given instead.
constexpr Ticks capture_flush_interval = 100ms;

std::vector<std::uint8_t> after_loss(std::uint32_t lost, const std::vector<std::uint8_t>& block) {
    std::vector<std::uint8_t> all;
    if (lost > 0) append_arrival({.kind = Arrival::Kind::Loss, .lost = lost}, {}, all);
    all.insert(all.end(), block.begin(), block.end());
    return all;
}

}  // namespace

LiveInput::LiveInput(const std::string& url, const std::optional<io::Destination>& capture,
                     std::optional<Ticks> duration, const std::atomic<bool>& stop)
    : listener_(io::listen(io::Url::parse(url))), name_(listener_->name()), stop_(&stop) {
    if (duration) deadline_ = runtime::wall_clock() + *duration;
    if (capture) {
        capture_name_ = io::name_of(*capture);
        capture_ = std::make_shared<io::CaptureWriter>(*capture, &stop);
        capture_worker_.emplace(queue_bytes, runtime::Worker::WhenFull::Drop,
                                [writer = capture_, flushed = Ticks{}]() mutable {
                                    if (runtime::wall_clock() - flushed < capture_flush_interval) return;
                                    flushed = runtime::wall_clock();
                                    writer->flush();
                                });
    }
    thread_ = std::thread([this] {
        std::optional<std::string> failure;
        try {
            receive();
        } catch (const std::exception& error) {
            failure = runtime::explain(error);
        }
        const std::scoped_lock lock(mutex_);
        failure_ = std::move(failure);
        ended_ = true;
        changed_.notify_all();
    });
}

LiveInput::~LiveInput() { close(); }

void LiveInput::receive() {
    std::vector<std::uint8_t> block;
    // After a stop, what the system already holds is still taken, unless the sender outruns us.
    for (int rounds_left = rounds_after_stop; rounds_left > 0;) {
        const bool stopping = *stop_ || closing_ || runtime::wall_clock() >= deadline_;
        std::uint32_t datagrams = 0;
        block.clear();
        listener_->receive(stopping ? 0ms : longest_wait_for_datagram, [&](Arrival arrival, Bytes payload) {
            arrival.time = runtime::wall_clock();
            append_arrival(arrival, payload, block);
            if (arrival.has_payload()) ++datagrams;
        });
        if (stopping) rounds_left = block.empty() ? 0 : rounds_left - 1;
        if (block.empty()) append_arrival({runtime::wall_clock(), Arrival::Kind::Tick}, {}, block);
        hand_on(block, datagrams);
    }
}

void LiveInput::hand_on(const std::vector<std::uint8_t>& block, std::uint32_t datagrams) {
    const bool captured =
        !capture_worker_ ||
        capture_worker_->post([writer = capture_, all = after_loss(not_captured_, block)] { writer->write(all); },
                              block.size());
    not_captured_ = captured ? 0 : not_captured_ + datagrams;

    const std::scoped_lock lock(mutex_);
    counts_.problem = listener_->problem();
    counts_.datagrams += datagrams;
    if (datagrams > 0) counts_.bytes += block.size() - datagrams * (sizeof(Arrival) + sizeof(std::uint32_t));
    if (!captured) counts_.not_captured += datagrams;
    if (waiting_.size() > queue_bytes) {
        not_decoded_ += datagrams;
        counts_.not_decoded += datagrams;
        return;
    }
    if (not_decoded_ > 0)
        append_arrival({.kind = Arrival::Kind::Loss, .lost = std::exchange(not_decoded_, 0)}, {}, waiting_);
    waiting_.insert(waiting_.end(), block.begin(), block.end());
    changed_.notify_all();
}

Bytes LiveInput::read(std::uint64_t /*offset*/) {
    block_.clear();
    std::unique_lock lock(mutex_);
    changed_.wait(lock, [&] { return !waiting_.empty() || ended_; });
    block_.swap(waiting_);
    return block_;
}

void LiveInput::close() {
    if (!thread_.joinable()) return;
    closing_ = true;
    thread_.join();
    if (!capture_worker_) return;
    // A disk may take long to sync, but by then the system has it all.
    auto flushed = std::make_shared<std::atomic<bool>>(false);
    const bool synced = capture_worker_->finish([writer = capture_, flushed] {
        writer->flush();
        *flushed = true;
        writer->sync();
    });
    capture_stuck_ = !synced && !*flushed;
    capture_unconfirmed_ = !synced && *flushed;
}

InputCounts LiveInput::counts() const {
    const auto capture_failure = capture_worker_ ? capture_worker_->failure() : std::nullopt;
    const std::string capture = capture_name_.value_or("");
    const std::scoped_lock lock(mutex_);
    ListenerCounts listener = counts_;
    listener.capture = capture_name_;
    listener.capture_failed = capture_failure || capture_stuck_;

    io::Problems problems;
    Diagnostics& told = problems.diagnostics;
    if (capture_failure) {
        told.push_back(Diagnostic::failure("capture-failed", *capture_failure));
    } else if (capture_stuck_ || counts_.not_captured > 0) {
        told.push_back(Diagnostic::failure(
            "capture-too-slow",
            fmt::format("{}: its disk could not keep up, and it lacks at least {}; use a faster disk", capture,
                        counted(counts_.not_captured, "datagram"))));
    }
    if (failure_) told.push_back(Diagnostic::failure("receiving-failed", *failure_));
    if (capture_) problems.add(io::unwritten_in(capture_->file(), io::FileContent::Bytes));
    if (capture_unconfirmed_)
        told.push_back(Diagnostic::warning(
            "capture-unconfirmed",
            fmt::format("{}: its disk has not yet confirmed that it is stored; run `sync` on it", capture)));
    if (counts_.not_decoded > 0)
        told.push_back(Diagnostic::failure(
            "decoding-too-slow", fmt::format("{}: decoding could not keep up, and skipped {}; {}", name_,
                                             counted(counts_.not_decoded, "datagram"),
                                             capture_name_ ? "decode the capture" : "give this machine less to do")));
    return {.listener = std::move(listener), .problems = std::move(problems)};
}

}  // namespace rebus::input
