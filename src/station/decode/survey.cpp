#include "station/decode/survey.h"

#include <span>

#include "base/error.h"
#include "base/time.h"
#include "bus/mil1553/gap.h"

namespace rebus::decode {
namespace {

// Shows each piece of a message to a function.
template <class Look>
class Onlooker final : public mil1553::MessageSink {
public:
    explicit Onlooker(Look look) : look_(look) {}

    void push(std::span<const mil1553::Message> messages) override {
        for (const mil1553::Message& message : messages) look_(message);
    }
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

private:
    Look look_;
};

}  // namespace

LinkStatus survey(io::Reader& input, const RestartPoint& start, const Taps& taps) {
    MessageReader reader(input, start, taps, {.is_survey = true});
    reader.read_all([&] { return reader.offset() < input.reach(); });
    return reader.status();
}

mil1553::Buses survey_buses(io::Reader& input, const RestartPoint& start) {
    mil1553::Buses buses;
    Onlooker onlooker([&](const mil1553::Message& message) {
        if (!message.has(mil1553::error::link)) buses.insert(message.bus);
    });
    survey(input, start, {&onlooker});
    return buses;
}

void survey_named_buses(io::Reader& input, const RestartPoint& start, parameters::BusFinder& finder) {
    Onlooker onlooker([&](const mil1553::Message& message) { finder.survey(message); });
    try {
        survey(input, start, {&onlooker});
    } catch (const Failure&) {
        // The run will meet this itself, and keep what comes before it.
    }
    finder.end_survey();
}

}  // namespace rebus::decode
