#include "station/io/flac_frames.h"

#include <algorithm>
#include <cstring>
#include <new>

#include <fmt/format.h>

#include "base/error.h"

namespace rebus::io {
namespace {

using FlacDecoder = const FLAC__StreamDecoder*;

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
    if (failure_) std::rethrow_exception(failure_);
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
    const FLAC__StreamDecoderSeekCallback on_seek = [](FlacDecoder, FLAC__uint64 byte, void* self) {
        flac_frames_of(self).at_ = byte;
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
        flac_frames_of(self).take_frame(frame->header, channels);
        return FLAC__STREAM_DECODER_WRITE_STATUS_CONTINUE;
    };
    const auto on_header = [](FlacDecoder, const FLAC__StreamMetadata* block, void* self) {
        if (block->type == FLAC__METADATA_TYPE_STREAMINFO) flac_frames_of(self).take_header(block->data.stream_info);
    };
    // Damage shows in the frames' numbers.
    const auto on_error = [](FlacDecoder, FLAC__StreamDecoderErrorStatus, void*) {};
    if (!decoder_ || FLAC__stream_decoder_init_stream(decoder_.get(), on_read, input_->size() ? on_seek : nullptr,
                                                      on_tell, on_length, on_end, on_frame, on_header, on_error,
                                                      this) != FLAC__STREAM_DECODER_INIT_STATUS_OK)
        throw std::bad_alloc();
}

FLAC__StreamDecoderReadStatus FlacFrames::read(std::uint8_t* into, std::size_t& count) {
    try {
        count = input_->fill(at_, {into, count});
    } catch (const Failure&) {
        failure_ = std::current_exception();
        return FLAC__STREAM_DECODER_READ_STATUS_ABORT;
    }
    at_ += count;
    has_ended_ = count == 0;
    return has_ended_ ? FLAC__STREAM_DECODER_READ_STATUS_END_OF_STREAM : FLAC__STREAM_DECODER_READ_STATUS_CONTINUE;
}

void FlacFrames::take_header(const FLAC__StreamMetadata_StreamInfo& header) {
    if (sample_bits_ != 0) return;
    sample_bits_ = header.bits_per_sample;
    claimed_samples_ = header.total_samples;
    layout_.type = sample_bits_ <= 16 ? SampleType::Signed16 : SampleType::Signed32;
    layout_.channels = header.channels;
    layout_.rate = header.sample_rate;
}

// For some lost frames libFLAC makes up silent ones. They come in the same step as the true frame, which replaces them.
void FlacFrames::take_frame(const FLAC__FrameHeader& header, const std::int32_t* const* channels) {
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

bool FlacFrames::next() {
    for (has_new_frame_ = false; !has_new_frame_;) {
        const std::uint64_t before = at_;
        const bool goes_on = FLAC__stream_decoder_process_single(decoder_.get()) != 0;
        if (failure_) std::rethrow_exception(failure_);
        if (has_new_frame_) break;
        if (has_ended_) return false;
        // It has given up on something in the stream, and must be made to look further on.
        if (!goes_on) go_to(input_->size() ? std::max(at_, before + 1) : at_);
    }
    frame_.end_byte = decoded_to();
    return true;
}

}  // namespace rebus::io
