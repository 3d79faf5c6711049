#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "station/io/problems.h"
#include "station/runtime/worker.h"

namespace rebus::output {

// A file beside the outputs. It leaves no trace until `commit`. Only the constructor throws: a later failure ends this
// file alone, so that the others can be finished. In a live run it is written from a thread of its own.
class SideFile final : public ByteSink {
public:
    SideFile(const io::Destination& destination, io::FileContent content, bool live, const std::atomic<bool>& stop);

    void write(Bytes bytes) override;
    void commit();
    void flush();
    void close();
    // As OutputFile's. It is not for a live run, whose files have names of their own from the start.
    void close_without_replacing();
    [[nodiscard]] std::string name() const { return file_->name(); }

    // Never so in a live run, which must go on.
    [[nodiscard]] const std::optional<std::string>& failure() const { return failure_; }
    [[nodiscard]] io::Problems problems() const;

private:
    template <class Action>
    void attempt(Action action);

    io::FileContent content_;
    std::optional<std::string> failure_;
    std::shared_ptr<io::OutputFile> file_;
    std::optional<runtime::Worker> worker_;
    std::vector<std::uint8_t> unposted_;
    std::uint64_t dropped_ = 0;
    bool stuck_ = false;
};

}  // namespace rebus::output
