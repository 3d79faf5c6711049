#include "station/io/flac.h"

#include <algorithm>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include <fmt/format.h>

#include "base/text.h"
#include "station/io/flac_frames.h"

namespace rebus::io {
namespace {

// Silence takes over 8 bytes for a frame of 65,535 samples. A frame that claims more than that before it is false.
constexpr std::uint64_t most_samples_in_a_byte = 8192;
// To decode so many is as quick as to look for a place.
constexpr std::uint64_t near_samples = 16'384;
constexpr std::size_t most_holes_noted = 1000;

class FlacSamples final : public SampleDecoder {
public:
    explicit FlacSamples(Input& input) : input_(&input), frames_(input), frame_size_(frames_.layout().frame_size()) {
        if (input.size()) measure(*input.size());
        restart(beginning());
    }

    [[nodiscard]] SampleLayout layout() const {
        SampleLayout layout = frames_.layout();
        layout.start = 0;
        layout.is_flac = true;
        if (end_) layout.bytes = end_->sample * frame_size_;
        return layout;
    }

    std::size_t fill(std::uint64_t offset, std::span<std::uint8_t> into) override {
        // In a pipe, only the start can be read again, so to go back would lose the place.
        if (input_->size() || offset / frame_size_ >= held_from_) return fill_from_here(offset, into);
        if (!rereader_) rereader_ = std::make_unique<FlacSamples>(*input_);
        return rereader_->fill_from_here(offset, into);
    }

    [[nodiscard]] std::uint64_t header_bytes() const override { return frames_.layout().start; }

    [[nodiscard]] Diagnostics damage() const override {
        Diagnostics all;
        const auto warn = [&](std::string_view code, const std::string& text) {
            all.push_back(Diagnostic::warning(code, input_->name() + text, input_->name()));
        };
        if (!holes_.empty()) {
            std::uint64_t lost = 0;
            for (const auto& [first, count] : holes_) lost += count;
            warn("samples-damaged",
                 fmt::format(
                     " is damaged in {}{}, first at sample {}: {} could not be decoded, and were read as silence",
                     holes_.size() == most_holes_noted ? "at least " : "", counted(holes_.size(), "place"),
                     grouped(holes_.begin()->first), counted(lost, "sample")));
        }
        if (!end_ || input_->stopped()) return all;
        const std::uint64_t claimed = frames_.claimed_samples();
        constexpr std::uint64_t id3v1_tag = 128;  // It may follow the last frame.
        if (is_joined_) {
            warn("wav-joined", fmt::format(" has FLAC frames after byte {} that do not follow on, as of a second file; "
                                           "they were not read, so decode each file by itself",
                                           grouped(end_->byte)));
        } else if (claimed != 0 && claimed != end_->sample) {
            warn("samples-cut-short", fmt::format("{}: its header gives {}, and it holds {}; all of those were read",
                                                  claimed > end_->sample ? " is cut short" : " has a wrong length",
                                                  counted(claimed, "sample"), grouped(end_->sample)));
        } else if (claimed == 0 && bytes_after_end_ != 0 && bytes_after_end_ != id3v1_tag) {
            warn("samples-cut-short",
                 fmt::format(" is cut short or damaged: after sample {} come {} that are no whole frame",
                             grouped(end_->sample), counted(bytes_after_end_, "byte")));
        }
        return all;
    }

private:
    // The frames from this byte on hold the samples from this one on.
    struct Place {
        std::uint64_t byte;
        std::uint64_t sample;
    };

    [[nodiscard]] Place beginning() const { return {frames_.layout().start, 0}; }
    [[nodiscard]] Place after_frame() const { return {frames_.frame().end_byte, frames_.frame().end}; }
    [[nodiscard]] bool frame_follows(std::uint64_t sample) const {
        const FlacFrames::Frame& frame = frames_.frame();
        return frame.first >= sample && frame.first / most_samples_in_a_byte <= frame.end_byte;
    }
    bool read_frame_at(std::uint64_t byte) {
        frames_.go_to(byte);
        return frames_.next();
    }

    std::size_t fill_from_here(std::uint64_t offset, std::span<std::uint8_t> into) {
        approach(offset / frame_size_);
        std::size_t done = 0;
        while (done < into.size()) {
            const std::uint64_t at = offset + done;
            if (at >= held_to_ * frame_size_) {
                if (!advance()) break;
                continue;
            }
            const FlacFrames::Frame& frame = frames_.frame();
            const std::uint64_t begin = frame.first * frame_size_;
            const std::uint64_t until = at < begin ? begin : frame.end * frame_size_;
            const std::span part = into.subspan(done, std::min<std::uint64_t>(into.size() - done, until - at));
            if (at < begin) {
                std::ranges::fill(part, 0);
            } else {
                std::ranges::copy(Bytes(frame.bytes).subspan(at - begin, part.size()), part.begin());
            }
            done += part.size();
        }
        return done;
    }

    void restart(Place place) {
        frames_.go_to(place.byte);
        held_from_ = held_to_ = place.sample;
        next_byte_ = place.byte;
    }

    // Takes the next frame, with any hole before it.
    bool advance() {
        if (end_ && held_to_ >= end_->sample) return false;
        const bool has_frame = frames_.next();
        if (!has_frame || !frame_follows(held_to_)) {
            held_from_ = held_to_;
            if (input_->stopped()) return false;
            if (!end_) bytes_after_end_ = frames_.bytes_read() - next_byte_;
            if (!end_ || has_frame) end_ = {next_byte_, held_to_};
            is_joined_ = is_joined_ || has_frame;
            return false;
        }
        const FlacFrames::Frame& frame = frames_.frame();
        if (frame.first > held_to_ && holes_.size() < most_holes_noted) holes_[held_to_] = frame.first - held_to_;
        held_from_ = held_to_;
        held_to_ = frame.end;
        next_byte_ = frame.end_byte;
        return true;
    }

    // Only if the frames' numbers do not rise, or outrun the header, must every frame be decoded to count them.
    void measure(std::uint64_t size) {
        const std::optional<Place> last = find_last_frame(size);
        const std::uint64_t claimed = frames_.claimed_samples();
        if (last && (claimed == 0 || last->sample <= claimed)) {
            end_ = last;
            bytes_after_end_ = size - last->byte;
            return;
        }
        restart(beginning());
        while (advance()) {
        }
        if (!end_) end_ = {next_byte_, held_to_};
    }

    // Goes there in leaps, and gives nothing if the frames on the way are out of order.
    std::optional<Place> find_last_frame(std::uint64_t size) {
        constexpr std::uint64_t leaps = 16;
        Place last = beginning();
        for (std::uint64_t leap = size / leaps; !input_->stopped();) {
            if (read_frame_at(last.byte + leap)) {
                if (!frame_follows(last.sample)) return {};
                last = after_frame();
            } else if (leap > 0) {
                leap /= 4;
            } else {
                break;
            }
        }
        return last;
    }

    // Gets to the sample, or to a little before it.
    void approach(std::uint64_t sample) {
        const bool is_ahead = sample >= held_from_;
        if (is_ahead && (!input_->size() || sample < held_to_ + near_samples)) return;
        if (!input_->size() || !end_) return restart(beginning());
        const Place here{next_byte_, held_to_};
        restart(is_ahead ? search(sample, here, *end_) : search(sample, beginning(), here));
    }

    // Guesses by the bytes that a sample takes on average. Since silence takes far fewer, every third step halves.
    Place search(std::uint64_t sample, Place low, Place high) {
        constexpr std::uint64_t near_bytes = 4096;
        if (sample >= high.sample) return high;
        for (unsigned step = 1; sample > low.sample + near_samples && high.byte > low.byte + near_bytes; ++step) {
            const double guess =
                static_cast<double>(sample - near_samples - low.sample) / static_cast<double>(high.sample - low.sample);
            const double share = step % 3 == 0 ? 0.5 : std::min(guess, 0.999);
            const std::uint64_t byte =
                low.byte + static_cast<std::uint64_t>(share * static_cast<double>(high.byte - low.byte));
            if (read_frame_at(byte) && frame_follows(low.sample) && frames_.frame().end <= sample) {
                low = after_frame();
            } else {
                high = {byte, std::clamp(frames_.frame().first, sample, high.sample)};
            }
        }
        return low;
    }

    Input* input_;
    FlacFrames frames_;
    std::unique_ptr<FlacSamples> rereader_;
    std::size_t frame_size_;  // Of one sample from each channel.

    // The samples at hand: the latest frame's, and any hole before it.
    std::uint64_t held_from_ = 0;
    std::uint64_t held_to_ = 0;
    std::uint64_t next_byte_ = 0;

    std::optional<Place> end_;  // In a pipe, it is known only once it has come.
    std::uint64_t bytes_after_end_ = 0;
    bool is_joined_ = false;
    std::map<std::uint64_t, std::uint64_t> holes_;  // Their lengths, by their first samples.
};

}  // namespace

SampleLayout read_flac_layout(Input& input) {
    const auto samples = std::make_shared<FlacSamples>(input);
    SampleLayout layout = samples->layout();
    layout.decoder = samples;
    return layout;
}

}  // namespace rebus::io
