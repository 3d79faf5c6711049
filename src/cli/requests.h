#pragma once

#include "cli/arguments.h"
#include "station/bert.h"
#include "station/decode.h"
#include "station/encode.h"
#include "station/input_spec.h"
#include "station/replay.h"
#include "station/self_test.h"
#include "station/stats.h"

namespace rebus::cli {

// What each command's arguments ask for. Each throws UsageError.
[[nodiscard]] station::DecodeRequest decode_request(const Arguments& given);
[[nodiscard]] station::ReplayRequest replay_request(const Arguments& given);
[[nodiscard]] station::EncodeRequest encode_request(const Arguments& given);
[[nodiscard]] station::SelfTestRequest self_test_request(const Arguments& given);
[[nodiscard]] station::StatsRequest stats_request(const Arguments& given);
[[nodiscard]] station::BertRequest bert_request(const Arguments& given);
[[nodiscard]] station::InputSpec inspect_request(const Arguments& given);
// It may name no input.
[[nodiscard]] station::InputSpec console_request(const Arguments& given);

}  // namespace rebus::cli
