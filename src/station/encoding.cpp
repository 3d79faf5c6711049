#include "station/encoding.h"

#include <fmt/format.h>

#include "base/error.h"
#include "profile/tmats_format.h"

namespace rebus::station {
namespace {

constexpr std::uint64_t default_bit_rate = 8'000'000;

profile::Profile profile_for(const Job& job, const mil1553::Buses& buses) {
    profile::Profile profile = job.profile;
    profile.format.bit_rate = profile.format.bit_rate.value_or(default_bit_rate);
    if (profile.encoding == profile::Encoding::None) {
        throw UsageError(fmt::format("{}; add --set bus.encoding=chapter8 or --set bus.encoding=aerospatiale",
                                     job.bus_unknown ? "the TMATS format does not say how its frames carry a bus"
                                                     : "bus.encoding is none, so there is nothing to encode"));
    }
    const chapter8::Settings& settings = profile.chapter8;
    if (profile.encoding == profile::Encoding::Chapter8 && buses.size() > settings.bus_count()) {
        throw UsageError(
            fmt::format("there are {} buses ({}), but bus.label_bits = {} has room for {}; choose with --bus{}",
                        buses.size(), fmt::join(buses, ", "), settings.label_bits, settings.bus_count(),
                        settings.has_parity() ? ", or add --set bus.label_bits=4" : ""));
    }
    return profile;
}

std::optional<chapter10::PcmWriter> recording_for(const Job& job, const profile::Profile& profile,
                                                  const mil1553::Buses& buses, ByteSink& out) {
    chapter10::Settings settings = profile.chapter10;
    // The other modes hold only whole frames.
    if (job.damage.slips_a_second > 0) settings.mode = chapter10::PcmMode::Throughput;
    mil1553::BusNames names;
    for (const auto& [bus, label] : chapter8::label_buses(
             buses, profile.encoding == profile::Encoding::Chapter8 ? profile.chapter8.bus_count() : 1))
        names[static_cast<mil1553::BusNumber>(label + 1)] = mil1553::name_of(bus, profile.names);
    return chapter10::PcmWriter(
        settings, profile.format,
        profile::write_tmats(profile, job.settled_values, chapter10::PcmWriter::link_name, names), out);
}

}  // namespace

Encoding::Encoding(const std::string& path, Container container, const Job& job, const mil1553::Buses& buses,
                   ByteSink& out)
    : profile_(profile_for(job, buses)),
      damaged_(job.damage.any()),
      bytes_(out),
      recording_(container == Container::Chapter10 ? recording_for(job, profile_, buses, out) : std::nullopt),
      damage_(job.damage, profile_.format.bit_rate.value_or(0), job.flight.seed,
              recording_ ? static_cast<BitSink&>(*recording_) : bytes_),
      commutator_(profile_.format, profile_.unit_bits(), damage_, recording_ ? &*recording_ : nullptr),
      quick_look_(profile_.measurements, commutator_) {
    if (profile_.encoding == profile::Encoding::Chapter8) {
        encoder_ = &chapter8_.emplace(profile_.chapter8, profile_.format, buses, quick_look_);
    } else {
        one_bus_.emplace(path, buses);
        encoder_ = &aerospatiale_.emplace(profile_.aerospatiale, profile_.format, quick_look_);
    }
}

void Encoding::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_whole(messages, [&](const mil1553::Whole& message) {
        if (one_bus_ && !one_bus_->admits(message)) return;
        quick_look_.watch(message.pieces());
        encoder_->push(message.pieces());
    });
}

void Encoding::add_counts(Outcome& outcome) const {
    outcome.encoded_bit_rate = profile_.format.bit_rate.value_or(0);
    if (damaged_) outcome.damage = damage_.counts();
    if (chapter8_) {
        outcome.encoder = chapter8_->counts();
        outcome.bus_labels = chapter8_->labels();
    }
    if (aerospatiale_ && one_bus_) {
        outcome.encoder = aerospatiale_->counts();
        outcome.aerospatiale_encoder = aerospatiale_->counts();
        outcome.bus_labels = {{one_bus_->number().value_or(1), 0}};
        one_bus_->add_counts(outcome);
    }
}

}  // namespace rebus::station
