#include "station/report/version.h"

namespace rebus::report {

std::string_view program_version() { return REBUS_VERSION; }

}  // namespace rebus::report
