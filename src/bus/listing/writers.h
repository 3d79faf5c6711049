#pragma once

#include <optional>
#include <string>
#include <vector>

#include "bus/listing/line_writer.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"

namespace rebus::listing {

// JSON Lines, which JsonReader reads back.
class JsonWriter final : public LineWriter {
public:
    explicit JsonWriter(ByteSink& out) : LineWriter("", out) {}

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;
};

// For spreadsheets.
class CsvWriter final : public LineWriter {
public:
    explicit CsvWriter(ByteSink& out);

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;
};

// Columns of text, for people to read. If a dictionary names any messages, their names have a column.
class TextWriter final : public LineWriter {
public:
    explicit TextWriter(ByteSink& out) : TextWriter({}, out) {}
    TextWriter(const parameters::Dictionary& dictionary, ByteSink& out);

    void push_gap(const mil1553::Gap& gap) override;

private:
    std::size_t write(const mil1553::MessageView& message, char* out) override;

    parameters::Dictionary dictionary_;
    std::vector<std::string> names_;  // Of the dictionary's messages, fit for a terminal.
    std::size_t name_width_;
    std::optional<std::uint32_t> segment_;
};

}  // namespace rebus::listing
