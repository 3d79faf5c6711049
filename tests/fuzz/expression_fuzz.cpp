#include <tuple>

#include "bus/expression/tokens.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/message_condition.h"
#include "harness.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    const expression::Text text{"fuzz", data.ConsumeRemainingBytesAsString()};
    const parameters::Measurement pitch{.name = "pitch",
                                        .address = parameters::Address{{0x2C22}},
                                        .data_words = {1},
                                        .conversion = {.type = parameters::NumberType::Signed, .scale = 0.1}};
    parameters::MessageCondition condition(text, parameters::Dictionary({pitch}));
    mil1553::Message message;
    std::ignore = condition.holds_for(mil1553::MessageView(message));
    message.add(mil1553::Role::Command, 0x2C22);
    message.add(mil1553::Role::Status, 0x2800);
    message.add(mil1553::Role::Data, 0xFFFF);
    message.add(mil1553::Role::Data, 0);
    std::ignore = condition.holds_for(mil1553::MessageView(message));
}

}  // namespace rebus::fuzz
