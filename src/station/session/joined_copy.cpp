#include "station/session/joined_copy.h"

#include <cerrno>
#include <cstdlib>
#include <string>
#include <system_error>

#include <fmt/format.h>

#include "base/error.h"
#include "station/commands/decode.h"
#include "station/commands/observer.h"
#include "station/io/destination.h"

namespace rebus::session {
namespace {

struct ShareTeller final : commands::Observer {
    explicit ShareTeller(const std::function<void(double)>& tell_share) : tell_share_(&tell_share) {}
    void progress(const commands::Progress& progress) override { (*tell_share_)(progress.fraction.value_or(0)); }

private:
    const std::function<void(double)>* tell_share_;
};

}  // namespace

JoinedCopy::JoinedCopy() {
    std::error_code error;
    std::string name = std::filesystem::temp_directory_path(error) / "rebus-XXXXXX";
    if (!error && ::mkdtemp(name.data()) == nullptr) error.assign(errno, std::generic_category());
    if (error)
        throw Failure(fmt::format("there is nowhere to join the inputs: {}; set TMPDIR to a folder with room for them",
                                  error.message()));
    folder_ = name;
}

JoinedCopy::~JoinedCopy() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
}

Diagnostics JoinedCopy::write(const input::InputSpec& inputs, const std::function<void(double)>& tell_share,
                              const std::atomic<bool>& stop) {
    const std::string path = folder_ / "joined inputs.c10";
    ShareTeller teller(tell_share);
    Diagnostics told =
        commands::run_decode({.input = inputs, .output = {.destinations = {io::FilePath{path}}}}, teller, stop)
            .diagnostics;
    copy_ = {.names = {path}, .profile = inputs.profile};
    return told;
}

}  // namespace rebus::session
