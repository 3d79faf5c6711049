#include "station/io/flac_frames.h"

#include <algorithm>
#include <cstring>
#include <new>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

using FlacDecoder = const FLAC__StreamDecoder*;

// The longest frame is 65,535 samples of 32 bits on 8 channels, which is half of this.
constexpr std::size_t least_kept_of_a_pipe = 4 << 20;

FlacFrames& flac_frames_of(void* self) { return *static_cast<FlacFrames*>(self); }

// Each sample is moved to the top of its word, so that full scale stays full scale.
template <class Word>
void interleave_flac(const FLAC__FrameHeader& header, const std::int32_t* const* channels, std::uint8_t* out) {
    const std::size_t shift = 8 * sizeof(Word) - header.bits_per_sample;
    const std::size_t width = header.channels;
    const std::size_t count = header.blocksize;
    for (std::size_t channel = 0; channel < width; ++channel) {
        const std::int32_t* samples = channels[channel];
        for (std::size_t n = 0; n < count; ++n) {
            const auto word = static_cast<Word>(static_cast<std::uint32_t>(samples[n]) << shift);
            std::memcpy(out + (n * width + channel) * sizeof word, &word, sizeof word);
        }
    }
}

}  // namespace

FlacFrames::FlacFrames(Input& input)
    : input_(&input), decoder_(FLAC__stream_decoder_new(), FLAC__stream_decoder_delete) {
    open();
    const bool is_whole = FLAC__stream_decoder_process_until_end_of_metadata(decoder_.get()) != 0;
    check();
    layout_.start = decoded_to();
    // A pipe's header must leave room for samples in the part that can be read again.
    if (is_whole && sample_bits_ != 0 && (input.size() || layout_.start < Input::rereadable / 2)) return;
    throw Failure(fmt::format("{}: its FLAC header is broken or cut short at byte {}; check that it was copied whole",
                              input.name(), layout_.start));
}

void FlacFrames::open() {
    const auto on_read = [](FlacDecoder, FLAC__byte* into, std::size_t* count, void* self) {
        return flac_frames_of(self).read(into, *count);
    };
    // It goes back to just after a false or damaged frame's sync, so as not to miss the next.
    const auto on_seek = [](FlacDecoder, FLAC__uint64 byte, void* self) {
        flac_frames_of(self).at_ = std::max(byte, flac_frames_of(self).kept_from_);
        flac_frames_of(self).has_ended_ = false;
        return FLAC__STREAM_DECODER_SEEK_STATUS_OK;
    };
    const auto on_tell = [](FlacDecoder, FLAC__uint64* byte, void* self) {
        *byte = flac_frames_of(self).at_;
        return FLAC__STREAM_DECODER_TELL_STATUS_OK;
    };
    const auto on_length = [](FlacDecoder, FLAC__uint64*, void*) {
        return FLAC__STREAM_DECODER_LENGTH_STATUS_UNSUPPORTED;
    };
    const auto on_end = [](FlacDecoder, void* self) -> FLAC__bool { return flac_frames_of(self).has_ended_ ? 1 : 0; };
    const auto on_frame = [](FlacDecoder, const FLAC__Frame* frame, const FLAC__int32* const* channels, void* self) {
        try {
            flac_frames_of(self).take_frame(frame->header, channels);
        } catch (...) {
            flac_frames_of(self).failure_ = std::current_exception();
            return FLAC__STREAM_DECODER_WRITE_STATUS_ABORT;
        }
        return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
    };
    const auto on_header = [](FlacDecoder, const FLAC__StreamMetadata* block, void* self) {
        if (block->type == FLAC__METADATA_TYPE_STREAMINFO) flac_frames_of(self).take_header(block->data.stream_info);
    };
    // Damage shows in the frames' numbers.
    const auto on_error = [](FlacDecoder, FLAC__StreamDecoderErrorStatus, void*) {};
    if (!decoder_ ||
        FLAC__stream_decoder_init_stream(decoder_.get(), on_read, on_seek, on_tell, on_length, on_end, on_frame,
                                         on_header, on_error, this) != FLAC__STREAM_DECODER_INIT_STATUS_OK)
        throw std::bad_alloc();
}

FLAC__StreamDecoderReadStatus FlacFrames::read(std::uint8_t* into, std::size_t& count) {
    try {
        count = input_->size() ? input_->fill(at_, {into, count}) : read_pipe({into, count});
    } catch (...) {
        failure_ = std::current_exception();
        return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
    }
    at_ += count;
    has_ended_ = count == 0;
    return has_ended_ ? FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM : FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
}

std::size_t FlacFrames::read_pipe(std::span<std::uint8_t> into) {
    if (at_ >= kept_from_ && at_ < kept_from_ + kept_.size()) {
        const Bytes rest = Bytes(kept_).subspan(at_ - kept_from_);
        const std::size_t count = std::min(rest.size(), into.size());
        std::ranges::copy(rest.first(count), into.begin());
        return count;
    }
    if (at_ != kept_from_ + kept_.size()) {
        kept_.clear();
        kept_from_ = at_;
    }
    if (kept_.size() + into.size() > 2 * least_kept_of_a_pipe) forget_before(at_ - least_kept_of_a_pipe);
    into = into.first(input_->fill(at_, into));
    kept_.insert(kept_.end(), into.begin(), into.end());
    return into.size();
}

void FlacFrames::forget_before(std::uint64_t byte) {
    const std::uint64_t count = std::min<std::uint64_t>(byte - std::min(byte, kept_from_), kept_.size());
    kept_.erase(kept_.begin(), kept_.begin() + static_cast<std::ptrdiff_t>(count));
    kept_from_ += count;
}

void FlacFrames::take_header(const FLAC__StreamMetadata_StreamInfo& header) {
    if (sample_bits_ != 0) return;
    sample_bits_ = header.bits_per_sample;
    claimed_samples_ = header.total_samples;
    layout_.type = sample_bits_ <= 16 ? SampleType::Signed16 : SampleType::Signed32;
    layout_.channels = header.channels;
    layout_.rate = header.sample_rate;
}

void FlacFrames::take_frame(const FLAC__FrameHeader& header, const std::int32_t* const* channels) {
    ++frames_in_step_;
    has_new_frame_ = header.channels == layout_.channels && header.bits_per_sample == sample_bits_;
    if (!has_new_frame_) return;
    frame_.first = header.number.sample_number;
    frame_.end = frame_.first + header.blocksize;
    frame_.bytes.resize(header.blocksize * layout_.frame_size());
    if (layout_.type == SampleType::Signed16) {
        interleave_flac<std::uint16_t>(header, channels, frame_.bytes.data());
    } else {
        interleave_flac<std::uint32_t>(header, channels, frame_.bytes.data());
    }
}

std::uint64_t FlacFrames::decoded_to() const {
    FLAC__uint64 byte = 0;
    return FLAC__stream_decoder_get_decode_position(decoder_.get(), &byte) != 0 ? byte : at_;
}

void FlacFrames::go_to(std::uint64_t byte) {
    FLAC__stream_decoder_flush(decoder_.get());
    at_ = byte;
    has_ended_ = false;
}

void FlacFrames::check() const {
    if (failure_) std::rethrow_exception(failure_);
    if (FLAC__stream_decoder_get_state(decoder_.get()) == FLAC__STREAM_DECODER_MEMORY_ALLOCATION_ERROR)
        throw std::bad_alloc();
}

bool FlacFrames::step() {
    has_new_frame_ = false;
    frames_in_step_ = 0;
    const bool goes_on = FLAC__stream_decoder_process_single(decoder_.get()) != 0;
    check();
    return goes_on;
}

bool FlacFrames::next() {
    for (std::uint64_t skip = 1;;) {
        const std::uint64_t from = decoded_to();
        forget_before(from);
        bool goes_on = step();
        // For lost frames libFLAC makes up silent ones, and 1.4.2 does that in the buffer that already holds the true
        // frame after them. Once it is flushed, it knows of no loss.
        if (frames_in_step_ > 1) {
            go_to(std::max(from, kept_from_));
            goes_on = step();
        }
        if (has_new_frame_) break;
        if (has_ended_) return false;
        if (goes_on) continue;
        // It has given up on a frame, most likely the first. Sound ones may lie in what it has read beyond that.
        skip = std::clamp<std::uint64_t>(at_ - from, 1, skip);
        go_to(std::max(from + skip, kept_from_));
        skip *= 2;
    }
    frame_.end_byte = decoded_to();
    return true;
}

}  // namespace rebus::io
