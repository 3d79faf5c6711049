#pragma once

#include <optional>

#include "bus/listing/line_writer.h"

namespace rebus::listing {

class JsonWriter final : public LineWriter {
public:
    explicit JsonWriter(ByteSink& out) : LineWriter("", out) {}

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;
};

class CsvWriter final : public LineWriter {
public:
    explicit CsvWriter(ByteSink& out);

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;
};

// For people to read.
class TextWriter final : public LineWriter {
public:
    explicit TextWriter(ByteSink& out);

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;

    std::optional<std::uint32_t> segment_;
};

}  // namespace rebus::listing
