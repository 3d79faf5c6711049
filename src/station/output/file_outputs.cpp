#include "station/output/file_outputs.h"

#include <array>
#include <atomic>
#include <cassert>
#include <span>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/listing/line_writer.h"
#include "bus/listing/vcd.h"
#include "bus/listing/writers.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/one_bus.h"
#include "station/encode/encoder_chain.h"
#include "station/encode/impairments.h"
#include "station/encode/stream_writer.h"
#include "station/io/problems.h"
#include "station/io/write_behind.h"
#include "station/output/output_counts.h"
#include "station/output/output_spec.h"
#include "telemetry/chapter10/bus_writer.h"

namespace rebus::output {
namespace {

// `Writer` is a message sink whose constructor takes the file last.
template <class Writer>
class FileOutput : public Output {
public:
    template <class... Arguments>
    FileOutput(const io::Destination& destination, const std::atomic<bool>& stop, const Arguments&... arguments)
        : file_(destination, &stop), writer_(arguments..., file_) {}

    void push(std::span<const mil1553::Message> messages) override {
        file_.commit();
        writer_.push(messages);
    }
    void push_gap(const mil1553::Gap& gap) final { writer_.push_gap(gap); }
    void set_watermark(Timestamp watermark) final { writer_.set_watermark(watermark); }
    void finish() final {
        writer_.finish();
        file_.close();
    }
    void flush() final { file_.flush(); }
    void drain() final {
        if constexpr (requires { writer_.drain(); }) writer_.drain();
    }
    [[nodiscard]] bool reader_left() const final { return file_.reader_left(); }
    [[nodiscard]] OutputCounts counts() const override {
        OutputCounts counts;
        if constexpr (std::is_same_v<Writer, encode::EncoderChain>) {
            counts = counts_of(writer_);
        } else if constexpr (requires { writer_.diagnostics(); }) {
            counts.problems.diagnostics = writer_.diagnostics();
        }
        if constexpr (is_listing) {
            counts.problems.add(io::unwritten_in(file_, io::FileContent::Lines));
        } else {
            counts.problems.add(io::unwritten_in(file_.file(), io::FileContent::Bytes));
        }
        return counts;
    }

private:
    // A listing has a thread for both its formatting and its writing.
    static constexpr bool is_listing = std::is_base_of_v<listing::LineWriter, Writer>;

    std::conditional_t<is_listing, io::OutputFile, io::WriteBehind> file_;
    Writer writer_;
};

class VcdOfOneBus final : public mil1553::MessageSink {
public:
    VcdOfOneBus(traffic::OneBus bus, ByteSink& out) : bus_(std::move(bus)), writer_(out) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            if (bus_.admits(message)) writer_.push(message.pieces());
        });
    }
    void push_gap(const mil1553::Gap& gap) override {
        if (gap.touches_bus(bus_.number().value_or(gap.bus.value_or(0)))) writer_.push_gap(gap);
    }
    void set_watermark(Timestamp watermark) override { writer_.set_watermark(watermark); }
    void finish() override { writer_.finish(); }
    [[nodiscard]] Diagnostics diagnostics() const {
        Diagnostics all = bus_.diagnostics();
        if (writer_.moved() > 0) {
            all.push_back(Diagnostic::warning(
                "drawn-late", fmt::format("{} overlapped others and are drawn late; `rebus replay` makes room for them",
                                          counted(writer_.moved(), "message"))));
        }
        return all;
    }

private:
    traffic::OneBus bus_;
    listing::VcdWriter writer_;
};

FileFormat choose_format(const io::Destination& destination, const OutputContext& context) {
    using enum FileFormat;
    constexpr std::array for_buses{Text, Csv, JsonLines, Chapter10, Vcd};
    constexpr std::array for_streams{Bits, Wav, Chapter10, Text, Csv, JsonLines};
    const OutputSpec& spec = *context.spec;
    const auto format =
        context.encoding ? spec.format_for(destination, for_streams) : spec.format_for(destination, for_buses);
    if (format) return *format;

    const std::string_view endings = context.encoding ? "bin, wav or c10, or txt, csv or jsonl for the messages sent"
                                                      : "txt, csv, jsonl, c10, ch10 or vcd";
    if (spec.format) throw UsageError(fmt::format("--format is {}; give {}", printable(*spec.format), endings));
    throw UsageError(fmt::format("{}: its ending does not tell what to write; end it with {}, or add --format",
                                 io::name_of(destination), endings));
}

std::unique_ptr<Output> make_stream_file(const io::Destination& destination, encode::Container container,
                                         const OutputContext& context) {
    return std::make_unique<FileOutput<encode::EncoderChain>>(
        destination, *context.stop, io::name_of(destination), container, *context.profile,
        context.encoding.value_or(encode::Impairments{}), context.buses());
}

}  // namespace

bool is_listing_file(const io::Destination& destination, const OutputContext& context) {
    const FileFormat format = choose_format(destination, context);
    return std::holds_alternative<io::FilePath>(destination) &&
           (format == FileFormat::Text || format == FileFormat::Csv || format == FileFormat::JsonLines);
}

std::unique_ptr<Output> make_file_output(const io::Destination& destination, const OutputContext& context) {
    const std::atomic<bool>& stop = *context.stop;
    switch (choose_format(destination, context)) {
        case FileFormat::Text:
            return std::make_unique<FileOutput<listing::TextWriter>>(destination, stop, context.profile->dictionary);
        case FileFormat::Csv: return std::make_unique<FileOutput<listing::CsvWriter>>(destination, stop);
        case FileFormat::JsonLines: return std::make_unique<FileOutput<listing::JsonWriter>>(destination, stop);
        case FileFormat::Bits: return make_stream_file(destination, encode::Container::Bits, context);
        case FileFormat::Wav: return make_stream_file(destination, encode::Container::Wav, context);
        case FileFormat::Chapter10:
            if (context.encoding) return make_stream_file(destination, encode::Container::Chapter10, context);
            return std::make_unique<FileOutput<chapter10::BusWriter>>(destination, stop, context.buses(),
                                                                      context.profile->names);
        case FileFormat::Vcd: {
            const mil1553::Buses buses = context.live_buses ? *context.live_buses : context.buses();
            const traffic::OneBus bus(io::name_of(destination), buses, context.live_buses.has_value());
            return std::make_unique<FileOutput<VcdOfOneBus>>(destination, stop, bus);
        }
        case FileFormat::Json:
        case FileFormat::Html: break;
    }
    assert(false && "choose_format gives no other");
    return nullptr;
}

}  // namespace rebus::output
