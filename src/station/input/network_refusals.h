#pragma once

#include <span>
#include <string>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "station/input/encapsulation.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "telemetry/transport/settings.h"

namespace rebus::input {

// Why datagrams give nothing to decode. Each profile has what was found in their payloads.

// While more may still come.
[[nodiscard]] Diagnostic why_refused(const std::string& name, const ResolvedProfile& profile, Bytes payloads);

// At the end. Each throws Failure if the datagrams plainly hold something else: iNET-X or IENA streams of samples, or
// of another bus's messages in the maker's own layout; or no telemetry at all.
void refuse_streams_without_pcm(const std::string& name, const DatagramStreams& streams, const InputSpec& spec,
                                const ResolvedProfile& profile);
void refuse_other_datagrams(const std::string& name, Bytes payloads, const InputSpec& spec,
                            const ResolvedProfile& profile);

// At any time. Throws Failure if the payloads have a header or trailer that would be read as a part of the frames.
void refuse_seams(const std::string& name, Bytes payloads, std::span<const std::size_t> joins,
                  const ResolvedProfile& profile);

// For a key that does not fit the datagrams. That is a UsageError only if it `is_final`, at the last look at a capture,
// since a search goes on after a Failure and other datagrams may yet come.
[[noreturn]] void refuse_key(const std::string& text, bool is_final);
void check_payload_offset(const std::string& name, const transport::Settings& settings, bool is_final);

}  // namespace rebus::input
