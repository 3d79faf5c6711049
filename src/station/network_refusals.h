#pragma once

#include <span>
#include <string>

#include "base/bytes.h"
#include "station/carriage.h"
#include "station/job.h"
#include "telemetry/transport/settings.h"

// Why datagrams give nothing to decode. The job has what was found in their payloads.
namespace rebus::station {

// While more may still come.
[[nodiscard]] std::string why_refused(const Job& job, Bytes payloads);

// At the end. Each throws Failure if the datagrams plainly hold something else: iNET-X or IENA streams of samples, or
// of another bus's messages in the maker's own layout; or no telemetry at all.
void refuse_streams_without_pcm(const std::string& name, const Carriages& carriages, const Job& job);
void refuse_other_datagrams(const std::string& name, Bytes payloads, const Job& job);

// At any time. Throws Failure if the payloads have a header or trailer that would be read as a part of the frames.
void refuse_seams(const std::string& name, Bytes payloads, std::span<const std::size_t> joins, const Job& job);

// For a key that does not fit the datagrams. That is a UsageError only at the `last` look at a capture, since a search
// goes on after a Failure and other datagrams may yet come.
[[noreturn]] void refuse_key(const std::string& text, const Job& job, bool last);
void check_payload_offset(const std::string& name, const transport::Settings& settings, const Job& job, bool last);

}  // namespace rebus::station
