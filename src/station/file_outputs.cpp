#include "station/file_outputs.h"

#include <filesystem>
#include <span>
#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "base/bytes.h"
#include "base/error.h"
#include "base/text.h"
#include "base/time.h"
#include "bus/listing/line_writer.h"
#include "bus/listing/vcd.h"
#include "bus/listing/writers.h"
#include "bus/mil1553/message.h"
#include "station/encoder_chain.h"
#include "station/io/file.h"
#include "station/last_writes.h"
#include "station/outcome.h"
#include "station/stream_writer.h"
#include "station/write_behind.h"
#include "telemetry/chapter10/bus_writer.h"

namespace rebus::station {
namespace {

// `Writer` is a message sink whose constructor takes the file last.
template <class Writer>
class FileOutput : public Output {
public:
    template <class... Arguments>
    FileOutput(const std::string& path, const std::atomic<bool>& stop, const Arguments&... arguments)
        : file_(path, &stop), writer_(arguments..., file_) {}

    void push(std::span<const mil1553::Message> messages) override {
        file_.commit();
        writer_.push(messages);
    }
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
    void add_counts(Outcome& outcome) const override {
        if constexpr (requires { writer_.add_counts(outcome); }) writer_.add_counts(outcome);
        add_unwritten(file_.file(), std::is_base_of_v<listing::LineWriter, Writer> ? Content::Lines : Content::Bytes,
                      outcome);
    }

private:
    WriteBehind file_;
    Writer writer_;
};

class Waveform final : public mil1553::MessageSink {
public:
    Waveform(OneBus bus, ByteSink& out) : bus_(std::move(bus)), writer_(out) {}

    void push(std::span<const mil1553::Message> messages) override {
        mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
            if (bus_.admits(message)) writer_.push(message.pieces());
        });
    }
    void set_watermark(Timestamp watermark) override { writer_.set_watermark(watermark); }
    void finish() override { writer_.finish(); }
    void add_counts(Outcome& outcome) const {
        bus_.add_counts(outcome);
        if (writer_.moved() == 0) return;
        outcome.warnings.push_back(
            fmt::format("{} overlapped others and are drawn late; `rebus replay` makes room for them",
                        counted(writer_.moved(), "message")));
    }

private:
    OneBus bus_;
    listing::VcdWriter writer_;
};

}  // namespace

std::unique_ptr<Output> make_file_output(const std::string& path, const Job& job, const BusSurvey& buses,
                                         const std::atomic<bool>& stop) {
    const bool encode = job.task == Task::Encode;
    const auto make = [&](const std::string& ending) -> std::unique_ptr<Output> {
        if (ending == ".txt") return std::make_unique<FileOutput<listing::TextWriter>>(path, stop);
        if (ending == ".csv") return std::make_unique<FileOutput<listing::CsvWriter>>(path, stop);
        if (ending == ".jsonl") return std::make_unique<FileOutput<listing::JsonWriter>>(path, stop);
        const auto container = container_for(ending);
        if (encode && container)
            return std::make_unique<FileOutput<EncoderChain>>(path, stop, path, *container, job, buses());
        if (!encode && ending == ".vcd")
            return std::make_unique<FileOutput<Waveform>>(path, stop,
                                                          OneBus(path, job.is_live() ? job.selection.buses : buses()));
        if (container == Container::Chapter10)
            return std::make_unique<FileOutput<chapter10::BusWriter>>(path, stop, buses(), job.profile.names);
        return nullptr;
    };
    auto output = make(lower_case(std::filesystem::path(path).extension().string()));
    if (!output && job.format) output = make("." + lower_case(*job.format));
    if (!output && !job.format && path == io::standard_stream) output = make(encode ? ".bin" : ".txt");
    if (output) return output;
    const std::string_view endings =
        encode ? "bin, wav or c10, or txt, csv or jsonl for the messages sent" : "txt, csv, jsonl, c10, ch10 or vcd";
    if (job.format) throw UsageError(fmt::format("--format is {}; give {}", printable(*job.format), endings));
    throw UsageError(
        fmt::format("{}: its ending does not tell what to write; end it with {}, or add --format", path, endings));
}

}  // namespace rebus::station
