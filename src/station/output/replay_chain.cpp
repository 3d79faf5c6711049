#include "station/output/replay_chain.h"

#include <fmt/format.h>

namespace rebus::output {
namespace {

constexpr std::size_t merge_capacity = 60'000;  // Only delayed messages wait there.

replay::Settings with_liveness(replay::Settings settings, bool is_live) {
    settings.live = is_live;
    return settings;
}

}  // namespace

ReplayChain::ReplayChain(const replay::Settings& settings, bool is_live, mil1553::MessageSink& next,
                         std::span<const replay::Rule> rules, const parameters::Dictionary& dictionary)
    : merge_(Ticks{}, next, merge_capacity),
      scheduler_(with_liveness(settings, is_live), merge_),
      injector_(rules, dictionary, scheduler_) {}

std::optional<Diagnostic> ReplayChain::dating_clash() const {
    if (!scheduler_.dating_clashes()) return {};
    const replay::DatingSettings& dating = scheduler_.settings().dating;
    const auto free = scheduler_.addresses().free_address();
    return Diagnostic::warning(
        "dating-clash",
        fmt::format(
            "the traffic itself uses RT {} subaddress {}, so an analyzer cannot tell it from the dating messages; {}",
            dating.rt, dating.subaddress,
            free ? fmt::format("so far --set dating.rt={} --set dating.subaddress={} is free", free->rt,
                               free->subaddress)
                 : "no pair is free, so use --set dating.when=never"));
}

}  // namespace rebus::output
