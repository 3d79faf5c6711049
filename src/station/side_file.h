#pragma once

#include <memory>
#include <optional>

#include "io/output_file.h"
#include "station/outcome.h"
#include "station/worker.h"

namespace rebus::station {

// A file beside the outputs. It leaves no trace until `commit`, and throws Failure. In a live run it is written from a
// thread of its own instead, and what goes wrong is only counted.
class SideFile final : public ByteSink {
public:
    SideFile(const std::string& path, bool live);

    void write(Bytes bytes) override;
    void commit();
    void flush();
    void close();

    void add_counts(Outcome& outcome) const;

private:
    std::string path_;
    std::shared_ptr<io::OutputFile> file_;
    std::optional<Worker> worker_;
    std::vector<std::uint8_t> unposted_;
    std::uint64_t dropped_ = 0;
    bool stuck_ = false;
};

}  // namespace rebus::station
