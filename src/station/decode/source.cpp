#include "station/decode/source.h"

#include <span>

#include "base/time.h"
#include "bus/mil1553/gap.h"

namespace rebus::decode {
namespace {

class DiscardingSink final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> /*messages*/) override {}
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}
};

}  // namespace

mil1553::MessageSink& nowhere() {
    static DiscardingSink sink;
    return sink;
}

}  // namespace rebus::decode
