#include "setup/profile/profile.h"

namespace rebus::profile {

std::span<const BuiltIn> built_in_profiles() {
    static const std::vector<BuiltIn> profiles{
#include "built_in_profiles.inc"
    };
    return profiles;
}

}  // namespace rebus::profile
