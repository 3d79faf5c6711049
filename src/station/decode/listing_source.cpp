#include "station/decode/listing_source.h"

#include "bus/listing/json_reader.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/decode/segmented_source.h"

namespace rebus::decode {

std::unique_ptr<const Source> listing_source(const std::string& name, const profile::Profile& profile) {
    const auto make_reader = [name, revision_a = profile.revision_a](mil1553::MessageSink& next) {
        return listing::JsonReader(name, revision_a, next);
    };
    return std::make_unique<SegmentedSource<listing::JsonReader, &LinkStatus::lines>>(profile.clock, make_reader);
}

}  // namespace rebus::decode
