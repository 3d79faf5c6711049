#include "station/output/value_file.h"

#include <span>
#include <variant>

#include "base/text.h"
#include "bus/listing/sample_csv.h"
#include "bus/listing/wide_csv.h"
#include "bus/mil1553/message.h"
#include "station/output/mat_file.h"
#include "station/output/side_file.h"

namespace rebus::output {
namespace {

// `Writer` is a sample sink whose constructor takes the dictionary first, and the file last.
template <class Writer>
class CsvValueFile final : public ValueFile {
public:
    template <class... Arguments>
    CsvValueFile(const io::Destination& destination, const ValueFileContext& context, const Arguments&... arguments)
        : file_(destination, io::FileContent::Lines, context.is_live, context.stop),
          writer_(context.dictionary, arguments..., file_) {}

    void take(std::span<const parameters::Sample> samples) override { writer_.take(samples); }
    void take_gap(const mil1553::Gap& gap) override { writer_.take_gap(gap); }
    void commit() override { file_.commit(); }
    void flush() override { file_.flush(); }
    void close() override {
        writer_.finish();
        file_.close();
    }

    [[nodiscard]] std::optional<std::string> failure() const override { return file_.failure(); }
    [[nodiscard]] io::Problems problems() const override { return file_.problems(); }

private:
    SideFile file_;
    Writer writer_;
};

}  // namespace

bool is_mat_file(const io::Destination& destination) {
    const auto* file = std::get_if<io::FilePath>(&destination);
    return file != nullptr && lower_case(file->path).ends_with(".mat");
}

std::unique_ptr<ValueFile> open_sample_file(const io::Destination& destination, const ValueFileContext& context) {
    if (is_mat_file(destination)) return std::make_unique<MatFile>(destination, context);
    return std::make_unique<CsvValueFile<listing::SampleCsv>>(destination, context);
}

std::unique_ptr<ValueFile> open_wide_file(const io::Destination& destination, std::optional<double> rate_hz,
                                          const ValueFileContext& context) {
    if (rate_hz) return std::make_unique<CsvValueFile<listing::SteadyCsv>>(destination, context, *rate_hz);
    return std::make_unique<CsvValueFile<listing::WideCsv>>(destination, context);
}

}  // namespace rebus::output
