#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "setup/detect/findings.h"
#include "station/input/input_counts.h"
#include "station/input/input_spec.h"
#include "station/input/live_input.h"
#include "station/input/resolve_tape.h"
#include "station/input/resolve_wire.h"
#include "station/input/resolved_input.h"
#include "station/io/capture_reader.h"
#include "station/io/excerpt.h"
#include "station/io/input.h"
#include "station/io/reversed_bits.h"

namespace rebus::input {

// An input, from its opening to its end. Each call throws Failure or UsageError.
class OpenedInput {
public:
    // Is called often while a live input's format is being looked for, with any reason why it has not been found.
    using WhileLooking = std::function<void(const std::optional<Diagnostic>& problem)>;

    // A live input starts to receive now.
    OpenedInput(InputSpec spec, const std::atomic<bool>& stop);

    // Tells what the input is by its content, and resolves its profile. Call it once. It gives nothing if a live input
    // ended without a datagram.
    [[nodiscard]] std::optional<ResolvedInput> resolve(const WhileLooking& while_looking = {});
    // For a file or a pipe that has not been read beyond its reach: forgets what was resolved, and starts again.
    [[nodiscard]] ResolvedInput resolve_again(InputSpec spec);

    [[nodiscard]] const InputSpec& spec() const { return spec_; }
    // Once it is resolved, this gives what its source takes: bytes, samples or arrivals.
    [[nodiscard]] io::Reader& reader() { return *reader_; }
    [[nodiscard]] const io::Reader& reader() const { return *reader_; }
    // Null for a live input.
    [[nodiscard]] io::Input* file() { return files_.empty() ? nullptr : &files_.front(); }
    // Null unless it has been resolved as samples.
    [[nodiscard]] TapeFiles* tape() { return tape_ ? &*tape_ : nullptr; }

    // `go_on` is called every so often while a pipe is silent. If it returns false, the input ends.
    void while_waiting(const std::function<bool()>& go_on);
    // For an input that is neither samples nor packed bits: throws if a place on the tape was asked for.
    void refuse_place() const;
    void close();
    [[nodiscard]] InputCounts counts() const;
    // One for each of its files, if the spec wants them. It reads them to their ends, so call it last.
    [[nodiscard]] std::vector<FileChecksum> checksums();

private:
    io::Input& open_file(const std::string& name, const std::atomic<bool>& stop);
    [[nodiscard]] std::optional<ResolvedInput> resolve_network(const WhileLooking& while_looking);
    [[nodiscard]] ResolvedInput resolve_content(bool is_samples);
    [[nodiscard]] ResolvedInput open_tape();
    [[nodiscard]] ResolvedInput open_bus_voltage(const detect::Findings& findings);
    void open_stream(io::Input& input, ResolvedInput& resolved);
    void open_reel_of_bits(io::Input& input, ResolvedInput& resolved);

    InputSpec spec_;
    std::deque<io::Input> files_;
    std::optional<TapeFiles> tape_;
    std::optional<VoltageFiles> voltage_;
    std::optional<io::ReversedBits> reversed_;
    std::optional<io::Excerpt> excerpt_;
    std::optional<io::CaptureReader> capture_;
    std::optional<LiveInput> live_;
    io::Reader* reader_ = nullptr;
};

// The line that tells the user where a live input is awaited.
[[nodiscard]] std::string listening_line(const std::string& url);

}  // namespace rebus::input
