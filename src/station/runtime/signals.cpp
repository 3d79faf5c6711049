#include "station/runtime/signals.h"

#include <csignal>

namespace rebus::runtime {
namespace {

std::atomic<bool>& changeable_stop_flag() {
    static std::atomic<bool> stop_asked = false;
    return stop_asked;
}

}  // namespace

const std::atomic<bool>& stop_flag() { return changeable_stop_flag(); }

const std::atomic<bool>& catch_signals() {
    struct sigaction action {};
    action.sa_handler = [](int) { changeable_stop_flag() = true; };
    // A second Ctrl-C ends a run whose disk is stuck.
    action.sa_flags = static_cast<int>(SA_RESETHAND);
    ::sigaction(SIGINT, &action, nullptr);
    action.sa_flags = 0;
    ::sigaction(SIGTERM, &action, nullptr);
    struct sigaction on_hangup {};
    ::sigaction(SIGHUP, nullptr, &on_hangup);
    if (on_hangup.sa_handler != SIG_IGN) ::sigaction(SIGHUP, &action, nullptr);  // Under nohup the run goes on.
    action.sa_handler = SIG_IGN;
    for (const int signal : {SIGPIPE, SIGXFSZ}) ::sigaction(signal, &action, nullptr);
    return stop_flag();
}

}  // namespace rebus::runtime
