#include "station/decode/survey.h"

#include <span>

#include "base/time.h"
#include "bus/mil1553/gap.h"

namespace rebus::decode {
namespace {

class BusList final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> messages) override {
        for (const mil1553::Message& message : messages) {
            if (!message.has(mil1553::error::link)) buses.insert(message.bus);
        }
    }
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    mil1553::Buses buses;
};

}  // namespace

LinkStatus survey(io::Reader& input, const RestartPoint& start, const Taps& taps) {
    MessageReader reader(input, start, taps, {.is_survey = true});
    reader.read_all([&] { return reader.offset() < input.reach(); });
    return reader.status();
}

mil1553::Buses survey_buses(io::Reader& input, const RestartPoint& start) {
    BusList list;
    survey(input, start, {&list});
    return list.buses;
}

}  // namespace rebus::decode
