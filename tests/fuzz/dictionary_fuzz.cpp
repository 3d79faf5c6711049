#include <numeric>

#include "base/error.h"
#include "bus/listing/wide_csv.h"
#include "bus/parameters/evaluator.h"
#include "harness.h"
#include "station/input/profile_spec.h"
#include "station/input/resolver.h"

namespace rebus::fuzz {
namespace {

struct Discard final : ByteSink {
    void write(Bytes /*bytes*/) override {}
};

// A full message for each measurement's command.
void evaluate(const parameters::Dictionary& dictionary) {
    std::vector<std::uint32_t> all(dictionary.measurements().size());
    std::iota(all.begin(), all.end(), 0);
    Discard out;
    listing::WideCsv table(dictionary, out);
    parameters::Evaluator evaluator(dictionary, all, {}, &table);
    mil1553::Message message;
    for (const parameters::Measurement& measurement : dictionary.measurements()) {
        if (!measurement.address) continue;
        message = {.time = message.time + 1s, .bus = measurement.bus.number.value_or(1)};
        message.add(mil1553::Role::Command, measurement.address->command.word);
        for (unsigned n = 0; n < 32; ++n) message.add(mil1553::Role::Data, static_cast<std::uint16_t>(n * 0x9E37));
        evaluator.note(message);
    }
    evaluator.finish();
    table.finish();
}

}  // namespace

// A dictionary that is accepted must be safe to use, and must be accepted again once it has been written as TOML.
void run(FuzzedDataProvider& data) {
    const char* name = data.ConsumeBool() ? "fuzz.yaml" : "fuzz.csv";
    const auto spec =
        input::ProfileSpec::from(std::array{input::ProfileText{name, data.ConsumeRemainingBytesAsString()}});
    const input::ResolvedProfile profile = input::resolve_without_input(spec);
    evaluate(profile.dictionary);
    if (!profile.tables) return;
    try {
        std::ignore = profile::read_toml(profile::write_toml(profile.tables->without(profile.skipped)), "again");
    } catch (const UsageError&) {
        std::abort();
    }
}

}  // namespace rebus::fuzz
