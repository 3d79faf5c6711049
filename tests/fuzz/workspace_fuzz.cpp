#include <tuple>

#include "harness.h"
#include "station/session/workspace.h"

namespace rebus::fuzz {

void run(FuzzedDataProvider& data) {
    const std::string path = "/flights/monday.rebus";
    std::ignore = session::Workspace::parse(data.ConsumeRemainingBytesAsString(), path).json(path);
}

}  // namespace rebus::fuzz
