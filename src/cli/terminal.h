#pragma once

#include <chrono>
#include <cstdint>
#include <string>
#include <string_view>

#include "base/diagnostic.h"
#include "station/commands/observer.h"
#include "station/report/run_counts.h"

namespace rebus::cli {

// Neither minds a reader that has left, nor waits long for one after a signal. The first throws Failure on a full disk.
void print_out(std::string_view text);
void print_error(std::string_view text);
// As `print_out`, but it returns what went wrong.
[[nodiscard]] Diagnostics try_print_out(std::string_view text);

[[nodiscard]] std::string progress_line(const commands::Progress& progress);

// Lock, rate, messages, errors, drops and delay.
[[nodiscard]] std::string status_line(const report::RunCounts& so_far, double bit_rate);

// Shows warnings and, if asked to, a progress bar or a live run's status on standard error.
class Terminal final : public commands::Observer {
public:
    explicit Terminal(bool show_bar) : show_bar_(show_bar) {}
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    ~Terminal() override { clear(); }

    void progress(const commands::Progress& progress) override;
    void notify(const Diagnostic& diagnostic) override;
    void tell(const std::string& line) override;
    void log(const std::string& line) override;
    void clear();

private:
    bool show_bar_;
    bool drawn_ = false;
    std::uint64_t bytes_drawn_ = 0;
    std::chrono::steady_clock::time_point last_drawn_ = std::chrono::steady_clock::now();
};

}  // namespace rebus::cli
