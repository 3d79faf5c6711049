#include <sstream>

#include "bus/listing/vcd.h"
#include "bus/replay/injector.h"
#include "bus/replay/scheduler.h"
#include "bus/synth/self_test.h"
#include "harness.h"

namespace rebus::fuzz {
namespace {

struct Discard final : ByteSink {
    void write(Bytes /*bytes*/) override {}
};

}  // namespace

// A rule on each line, for every transfer format.
void run(FuzzedDataProvider& data) {
    std::istringstream lines(data.ConsumeRemainingBytesAsString());
    std::vector<replay::Rule> rules;
    for (std::string line; std::getline(lines, line);) rules.emplace_back(line);
    Discard out;
    listing::VcdWriter writer(out);
    replay::Scheduler scheduler({.muted = {1}}, writer);
    replay::Injector injector(rules, {}, scheduler);
    injector.push(synth::self_test());
    injector.finish();
}

}  // namespace rebus::fuzz
