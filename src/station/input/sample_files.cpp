#include "station/input/sample_files.h"

#include <algorithm>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "station/io/sample_layout.h"
#include "station/io/sound_format.h"

namespace rebus::input {
namespace {

io::SampleLayout layout_of(io::Input& input, const profile::Tape& tape) {
    if (!tape.sample_type) {
        if (io::is_sound_file(input)) return io::read_sound_layout(input);
        throw UsageError(fmt::format(
            "{}: one input at a time, unless each is a track of one tape; if this is the output, put -o before it",
            input.name()));
    }
    if (!tape.sample_rate)
        throw UsageError(
            fmt::format("{}: samples without a header need their rate; add --set tape.sample_rate=N", input.name()));
    return {.type = *tape.sample_type, .big_endian = tape.big_endian, .channels = tape.channels, .bytes = input.size()};
}

Diagnostics doubts_of_header(const std::string& name, const io::SampleLayout& layout, const profile::Tape& tape) {
    Diagnostics warnings;
    if (layout.claimed_bytes) {
        warnings.push_back(Diagnostic::warning(
            "wav-length-wrong",
            fmt::format("the header of {} gives {} of samples, but the file has {}; all were read", name,
                        counted(*layout.claimed_bytes, "byte"), grouped(layout.bytes.value_or(0))),
            name));
    }
    if (layout.second_file) {
        warnings.push_back(Diagnostic::warning(
            "wav-joined",
            fmt::format("{} has a second WAV file joined on at byte {}, which was not read; decode each by itself",
                        name, *layout.second_file),
            name));
    }
    if (layout.is_flac && !tape.sample_rate) {
        warnings.push_back(Diagnostic::warning(
            "flac-rate-assumed",
            fmt::format(
                "{} was read at its header's {} samples a second, but FLAC cannot state a fast tape's rate, and "
                "a wrong one spoils times and segments; give the true one with --set tape.sample_rate=N",
                name, layout.rate),
            name));
    }
    return warnings;
}

}  // namespace

SampleFiles::SampleFiles(std::deque<io::Input>& inputs, const profile::Tape& tape) {
    for (io::Input& input : inputs) {
        const io::SampleLayout layout = layout_of(input, tape);
        files.push_back({&input, layout});
        append(warnings, doubts_of_header(input.name(), layout, tape));
        const double rate = tape.sample_rate.value_or(layout.rate);
        if (rate == 0)
            throw Failure(
                fmt::format("{}: its header gives no sample rate; add --set tape.sample_rate=N", input.name()));
        if (sample_rate != 0 && rate != sample_rate)
            throw UsageError(
                fmt::format("{}: it has {} samples a second, and {} has {}; the tracks of one tape need one rate",
                            input.name(), rate, inputs.front().name(), sample_rate));
        sample_rate = rate;
    }
}

Diagnostics SampleFiles::damage() const {
    Diagnostics all;
    for (const io::Samples::File& file : files) {
        if (file.layout.decoder) append(all, file.layout.decoder->damage());
    }
    return all;
}

void check_channels(const io::Samples& samples, const profile::Tape& tape) {
    const auto check = [&](const char* key, unsigned channel) {
        if (channel <= samples.channels()) return;
        throw UsageError(
            fmt::format("{}: {} names channel {}, but it has {}; correct that key, or name the other tracks' files too",
                        samples.name(), key, channel, counted(samples.channels(), "channel")));
    };
    for (const std::vector<unsigned>& group : tape.groups) check("tape.tracks", std::ranges::max(group));
    check("tape.irig_channel", tape.irig_channel.value_or(0));
}

}  // namespace rebus::input
