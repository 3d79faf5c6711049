#pragma once

#include <chrono>
#include <string_view>

#include "station/run.h"

namespace rebus::cli {

// Neither minds a stream that has closed.
void print_out(std::string_view text);
void print_error(std::string_view text);

[[nodiscard]] std::string progress_line(const station::Progress& progress);

// Shows warnings and, if asked to, a progress bar on standard error.
class Terminal final : public station::Observer {
public:
    explicit Terminal(bool show_bar) : show_bar_(show_bar) {}
    Terminal(const Terminal&) = delete;
    Terminal& operator=(const Terminal&) = delete;
    ~Terminal() override { clear(); }

    void progress(const station::Progress& progress) override;
    void warn(const std::string& text) override;
    void clear();

private:
    bool show_bar_;
    bool drawn_ = false;
    std::chrono::steady_clock::time_point last_drawn_ = std::chrono::steady_clock::now();
};

}  // namespace rebus::cli
