#include "station/encode/encoder_chain.h"

#include <fmt/format.h>

#include "base/error.h"
#include "bus/mil1553/transfer.h"
#include "setup/profile/value.h"
#include "setup/tmats/format_keys.h"
#include "telemetry/chapter10/pcm_writer.h"
#include "telemetry/chapter8/format.h"
#include "telemetry/pcm/track_merge.h"

namespace rebus::encode {
namespace {

profile::Profile profile_for(Container container, const input::ResolvedProfile& resolved, const mil1553::Buses& buses) {
    profile::Profile profile = StreamWriter::profile_for(container, resolved);
    if (profile.encoding == profile::Encoding::None) {
        throw UsageError(fmt::format("{}; add --set bus.encoding=chapter8 or --set bus.encoding=aerospatiale",
                                     resolved.bus_unknown ? "the TMATS format does not say how its frames carry a bus"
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

std::string attributes_for(std::span<const profile::Value> values, const profile::Profile& profile,
                           const mil1553::Buses& buses) {
    mil1553::BusNames names;
    for (const auto& [bus, label] : chapter8::label_buses(
             buses, profile.encoding == profile::Encoding::Chapter8 ? profile.chapter8.bus_count() : 1))
        names[static_cast<mil1553::BusNumber>(label + 1)] = mil1553::name_of(bus, profile.names);
    return tmats::write_tmats(profile, values, chapter10::PcmWriter::link_name, names);
}

// A stream carries words, and a decoder works these errors out again from them.
bool loses_errors(const mil1553::MessageView& message) {
    namespace error = mil1553::error;
    const mil1553::Message& head = message.head();
    const mil1553::Errors marked =
        head.errors & (error::no_response | error::word_count | error::format | error::unspecified);
    return marked != 0 && !head.has(error::in_transit) && !head.continues &&
           (marked & ~mil1553::check_protocol(head).errors) != 0;
}

}  // namespace

EncoderChain::EncoderChain(const std::string& name, Container container, const input::ResolvedProfile& profile,
                           const Impairments& impairments, const mil1553::Buses& buses, ByteSink& out)
    : profile_(profile_for(container, profile, buses)),
      format_(pcm::merged_format(profile_.format, profile_.tape.groups.front().size())),
      writer_(container, profile, impairments, attributes_for(profile.values, profile_, buses), out),
      commutator_(format_, profile_.unit_bits(), writer_, &writer_),
      quick_look_(profile_.dictionary, commutator_) {
    if (profile_.encoding == profile::Encoding::Chapter8) {
        encoder_ = &chapter8_.emplace(profile_.chapter8, format_, buses, quick_look_);
    } else {
        one_bus_.emplace(name, buses);
        encoder_ = &aerospatiale_.emplace(profile_.aerospatiale, format_, quick_look_);
    }
}

void EncoderChain::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        if (one_bus_ && !one_bus_->admits(message)) return;
        if (loses_errors(message)) ++with_other_errors_;
        quick_look_.watch(message.pieces());
        encoder_->push(message.pieces());
    });
}

EncoderChainCounts EncoderChain::counts() const {
    EncoderChainCounts counts{.with_other_errors = with_other_errors_,
                              .bit_rate = writer_.bit_rate(),
                              .tracks = profile_.tape.groups.front().size()};
    if (chapter8_) {
        counts.stream = chapter8_->counts();
        counts.bus_labels = chapter8_->labels();
    }
    if (aerospatiale_ && one_bus_) {
        counts.stream = aerospatiale_->counts();
        counts.aerospatiale = aerospatiale_->counts();
        counts.bus_labels = {{one_bus_->number().value_or(1), 0}};
    }
    return counts;
}

}  // namespace rebus::encode
