#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "station/outcome.h"
#include "station/run.h"

namespace rebus::cli {

// From now on SIGINT, SIGTERM and SIGHUP set this flag, and a closed pipe or a file-size limit is an error of the
// write.
[[nodiscard]] const std::atomic<bool>& catch_signals();

// Neither minds a reader that has left, nor waits long for one after a signal. The first throws Failure on a full disk.
void print_out(std::string_view text);
void print_error(std::string_view text);

[[nodiscard]] std::string progress_line(const station::Progress& progress);

// Lock, rate, messages, errors, drops and delay.
[[nodiscard]] std::string status_line(const station::Outcome& so_far, double bit_rate);

// Shows warnings and, if asked to, a progress bar or a live run's status on standard error.
class Terminal final : public station::Observer {
public:
    explicit Terminal(bool show_bar) : show_bar_(show_bar) {}
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    ~Terminal() override { clear(); }

    void progress(const station::Progress& progress) override;
    void warn(const std::string& text) override;
    void alarm(const std::string& text) override;
    void tell(const std::string& line) override;
    void clear();

private:
    bool show_bar_;
    bool drawn_ = false;
    std::uint64_t bytes_drawn_ = 0;
    std::chrono::steady_clock::time_point last_drawn_ = std::chrono::steady_clock::now();
};

}  // namespace rebus::cli
