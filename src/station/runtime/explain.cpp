#include "station/runtime/explain.h"

#include <new>
#include <system_error>

namespace rebus::runtime {

std::string explain(const std::exception& error) {
    if (dynamic_cast<const std::bad_alloc*>(&error) != nullptr)
        return "out of memory, so any output is incomplete; close other programs, or raise this one's limit (ulimit "
               "-v), and run again";
    const auto* refusal = dynamic_cast<const std::system_error*>(&error);
    if (refusal != nullptr && refusal->code() == std::errc::resource_unavailable_try_again)
        return "out of memory or threads, so any output is incomplete; close other programs, or raise this one's "
               "limits (ulimit -v and -u), and run again";
    return error.what();
}

}  // namespace rebus::runtime
