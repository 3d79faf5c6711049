#pragma once

#include <optional>

#include "listing/line_writer.h"

namespace rebus::listing {

class JsonWriter final : public LineWriter {
public:
    explicit JsonWriter(ByteSink& out) : LineWriter("", out) {}

private:
    void write(const mil1553::Whole& message, Line& line) override;
};

class CsvWriter final : public LineWriter {
public:
    explicit CsvWriter(ByteSink& out);

private:
    void write(const mil1553::Whole& message, Line& line) override;
};

// For people to read.
class TextWriter final : public LineWriter {
public:
    explicit TextWriter(ByteSink& out);

private:
    void write(const mil1553::Whole& message, Line& line) override;

    std::optional<std::uint32_t> segment_;
};

}  // namespace rebus::listing
