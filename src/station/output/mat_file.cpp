#include "station/output/mat_file.h"

#include <algorithm>
#include <array>
#include <map>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/message_fields.h"
#include "bus/parameters/dictionary.h"

namespace rebus::output {
namespace {

constexpr auto matlab_keywords = std::to_array<std::string_view>(
    {"break",  "case", "catch",     "classdef", "continue",   "else",   "elseif", "end",    "for", "function",
     "global", "if",   "otherwise", "parfor",   "persistent", "return", "spmd",   "switch", "try", "while"});

}  // namespace

std::vector<std::string> matlab_names(const parameters::Dictionary& dictionary) {
    std::vector<std::string> names;
    std::map<std::string, std::string_view> owners;
    for (const parameters::Measurement& measurement : dictionary.measurements()) {
        std::string name = expression::name_in_expressions(measurement.name).substr(0, io::MatWriter::longest_name);
        if (std::ranges::count(matlab_keywords, name) > 0) name.insert(0, "m_");
        if (const auto [owner, is_new] = owners.emplace(name, measurement.name); !is_new) {
            constexpr std::size_t longest_shown = 200;
            throw UsageError(
                fmt::format(R"(the measurements "{}" and "{}" would both be {} in a .mat file; rename one of them)",
                            printable(owner->second, longest_shown), printable(measurement.name, longest_shown), name));
        }
        names.push_back(std::move(name));
    }
    return names;
}

// Even in a live run the file is written only at the end, so it needs no thread.
MatFile::MatFile(const io::Destination& destination, const ValueFileContext& context, std::uint64_t most_rows)
    : title_(io::title_of(destination)),
      dictionary_(context.dictionary),
      is_live_(context.is_live),
      most_rows_(most_rows),
      names_(matlab_names(dictionary_)),
      file_(destination, io::FileContent::Bytes, false, context.stop),
      store_(names_.size()) {}

void MatFile::take(std::span<const parameters::Sample> samples) {
    if (failure_) return;
    try {
        for (const parameters::Sample& sample : samples) {
            if (is_too_long(sample.measurement)) continue;
            const double value = dictionary_[sample.measurement].conversion.as_written(sample.raw);
            store_.add(sample.measurement, in_seconds(sample.timestamp.time), value);
        }
    } catch (const Failure& failure) {
        failure_ = fmt::format("{} was not written: {}", title_, failure.what());
    }
}

void MatFile::close() {
    if (failure_) return;
    try {
        for (std::uint32_t n = 0; n < names_.size(); ++n) {
            if (is_too_long(n)) {
                too_long_.push_back(dictionary_[n].name);
                continue;
            }
            std::vector<double> columns = store_.columns(n);
            writer_.add_matrix(names_[n], columns, 2);
        }
        writer_.finish(file_);
        file_.close();
    } catch (const Failure& failure) {
        failure_ = fmt::format("{} was not written: {}", title_, failure.what());
    }
}

std::optional<std::string> MatFile::failure() const {
    if (is_live_) return {};
    return failure_ ? failure_ : file_.failure();
}

io::Problems MatFile::problems() const {
    io::Problems problems = file_.problems();
    if (failure_) problems.diagnostics.push_back(Diagnostic::failure("file-failed", *failure_, title_));
    if (!too_long_.empty()) {
        problems.diagnostics.push_back(Diagnostic::failure(
            "too-long-for-matlab",
            fmt::format("{} lacks {}: a MATLAB variable holds 2 GiB, which is {}; take a part with --from and --to, or "
                        "write CSV",
                        title_, some_of(too_long_), counted(most_rows_, "sample")),
            title_));
    }
    return problems;
}

}  // namespace rebus::output
