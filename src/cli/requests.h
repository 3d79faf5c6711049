#pragma once

#include "cli/arguments.h"
#include "station/commands/bert.h"
#include "station/commands/compare.h"
#include "station/commands/cut.h"
#include "station/commands/decode.h"
#include "station/commands/encode.h"
#include "station/commands/events.h"
#include "station/commands/replay.h"
#include "station/commands/self_test.h"
#include "station/commands/stats.h"
#include "station/input/input_spec.h"

namespace rebus::cli {

// What each command's arguments ask for. Each throws UsageError.
[[nodiscard]] commands::DecodeRequest decode_request(const Arguments& given);
[[nodiscard]] commands::ReplayRequest replay_request(const Arguments& given);
[[nodiscard]] commands::EncodeRequest encode_request(const Arguments& given);
[[nodiscard]] commands::SelfTestRequest self_test_request(const Arguments& given);
[[nodiscard]] commands::StatsRequest stats_request(const Arguments& given);
[[nodiscard]] commands::EventsRequest events_request(const Arguments& given);
[[nodiscard]] commands::CutRequest cut_request(const Arguments& given);
[[nodiscard]] commands::CompareRequest compare_request(const Arguments& given);
[[nodiscard]] commands::BertRequest bert_request(const Arguments& given);
[[nodiscard]] input::InputSpec inspect_request(const Arguments& given);
// It may name no input.
[[nodiscard]] input::InputSpec console_request(const Arguments& given);

}  // namespace rebus::cli
