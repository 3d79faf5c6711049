#pragma once

#include <deque>
#include <optional>
#include <vector>

#include "base/diagnostic.h"
#include "station/input/input_spec.h"
#include "station/input/reel.h"
#include "station/input/reel_probe.h"
#include "station/input/resolved_input.h"
#include "station/input/resolved_profile.h"
#include "station/input/sample_files.h"
#include "station/input/time_code_alone.h"
#include "station/io/excerpt.h"
#include "station/io/input.h"
#include "station/io/samples.h"

namespace rebus::input {

[[nodiscard]] bool holds_samples(io::Input& input, const InputSpec& spec);

// Files of samples that are the tracks of one tape. Each call throws Failure or UsageError.
class TapeFiles {
public:
    // It refers to the inputs.
    TapeFiles(std::deque<io::Input>& inputs, const InputSpec& spec);

    // Unless only a description is needed, the profile has a bit rate and names only channels that there are.
    [[nodiscard]] const ResolvedInput& resolved() const { return resolved_; }
    // In the direction in which the tape is to be played.
    [[nodiscard]] io::Samples& samples() { return samples_; }
    // Those that are to be decoded.
    [[nodiscard]] io::Reader& reader() { return excerpt_ ? static_cast<io::Reader&>(*excerpt_) : samples_; }
    // What a channel seems to carry, in the profile's line code, as the tape was recorded.
    [[nodiscard]] std::optional<double> apparent_bit_rate(unsigned channel);
    [[nodiscard]] const std::optional<TimeCodeAlone>& time_code_alone() const { return time_code_; }
    // What has been found wrong with compressed files, as far as they have been read.
    [[nodiscard]] Diagnostics damage() const { return files_.damage(); }

private:
    [[nodiscard]] ResolvedInput resolve(std::deque<io::Input>& inputs, const InputSpec& spec);
    [[nodiscard]] ResolvedInput resolve_with(const Probe& probe, Need need) const;
    [[nodiscard]] ResolvedInput resolve_file(const InputSpec& spec);
    void resolve_pipe(const InputSpec& spec);
    [[nodiscard]] std::vector<unsigned> searched_channels(const ResolvedInput& so_far) const;
    void resolve_bit_rate();
    [[nodiscard]] double samples_per_second() const { return files_.sample_rate / resolved_.profile.tape.speed; }

    SampleFiles files_;
    ResolvedProfile stated_;
    Ruler ruler_;
    ByteRange place_;
    std::optional<FirstSignal> first_signal_;  // If it had to be searched for.
    ResolvedInput resolved_;
    io::Samples samples_;
    std::optional<TimeCodeAlone> time_code_;
    std::optional<io::Excerpt> excerpt_;
};

}  // namespace rebus::input
