#include "station/io/sound_file.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <new>
#include <vector>

#include <fmt/format.h>
#include <sndfile.h>

#include "base/error.h"

namespace rebus::io {

using SoundHandle = std::unique_ptr<SNDFILE, decltype(&sf_close)>;

// A file in memory. No exception may pass through the library, so what it writes is only collected here.
struct MemoryFile {
    Bytes readable;
    sf_count_t at = 0;
    sf_count_t size = 0;
    std::vector<std::uint8_t> appended;
    std::vector<std::uint8_t> header;  // What was last written over the start of the file.
    bool is_out_of_memory = false;

    SoundHandle open(int mode, SF_INFO info) {
        static SF_VIRTUAL_IO calls{
            [](void* self) { return of(self).size; },
            [](sf_count_t offset, int whence, void* self) { return of(self).seek(offset, whence); },
            [](void* into, sf_count_t count, void* self) { return of(self).read(into, count); },
            [](const void* from, sf_count_t count, void* self) { return of(self).write(from, count); },
            [](void* self) { return of(self).at; }};
        SoundHandle file(sf_open_virtual(&calls, mode, &info, this), sf_close);
        if (!file)
            throw Failure(fmt::format("libsndfile refused {} channels at {} samples a second: {}", info.channels,
                                      info.samplerate, sf_strerror(nullptr)));
        return file;
    }

private:
    static MemoryFile& of(void* self) { return *static_cast<MemoryFile*>(self); }

    sf_count_t seek(sf_count_t offset, int whence) {
        if (whence == SEEK_CUR) offset += at;
        if (whence == SEEK_END) offset += size;
        at = offset;
        return at;
    }

    sf_count_t read(void* into, sf_count_t count) {
        count = std::clamp<sf_count_t>(std::ssize(readable) - at, 0, count);
        if (count > 0) std::memcpy(into, readable.data() + at, static_cast<std::size_t>(count));
        at += count;
        return count;
    }

    sf_count_t write(const void* from, sf_count_t count) {
        const auto* bytes = static_cast<const std::uint8_t*>(from);
        try {
            if (at == size) appended.insert(appended.end(), bytes, bytes + count);
            if (at == 0 && size > 0) header.assign(bytes, bytes + count);
        } catch (const std::bad_alloc&) {
            is_out_of_memory = true;  // libsndfile does not check each of its writes.
        }
        at += count;
        size = std::max(size, at);
        return count;
    }
};

void convert_samples(const SampleLayout& layout, Bytes raw, std::span<float> out) {
    if (raw.empty()) return;
    constexpr std::array formats{SF_FORMAT_PCM_U8, SF_FORMAT_PCM_S8, SF_FORMAT_PCM_16, SF_FORMAT_PCM_24,
                                 SF_FORMAT_PCM_32, SF_FORMAT_FLOAT,  SF_FORMAT_DOUBLE};
    MemoryFile memory{.readable = raw, .size = std::ssize(raw)};
    const int format = SF_FORMAT_RAW | formats[static_cast<std::size_t>(layout.type)] |
                       (layout.big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE);
    const SoundHandle file = memory.open(SFM_READ, {.samplerate = 1, .channels = 1, .format = format});
    if (sf_read_float(file.get(), out.data(), std::ssize(out)) != std::ssize(out))
        throw Failure(fmt::format("libsndfile could not convert samples: {}", sf_strerror(file.get())));
}

struct WavWriter::State {
    ByteSink* out;
    MemoryFile memory;
    SoundHandle file{nullptr, sf_close};

    void drain() {
        if (memory.is_out_of_memory) throw std::bad_alloc();
        out->write(memory.appended);
        memory.appended.clear();
    }
};

WavWriter::WavWriter(unsigned channels, int rate, ByteSink& out) : state_(std::make_unique<State>(State{&out})) {
    state_->file = state_->memory.open(
        SFM_WRITE,
        {.samplerate = rate, .channels = static_cast<int>(channels), .format = SF_FORMAT_WAV | SF_FORMAT_PCM_16});
}

WavWriter::~WavWriter() = default;

void WavWriter::write(std::span<const std::int16_t> frames) {
    if (sf_write_short(state_->file.get(), frames.data(), std::ssize(frames)) != std::ssize(frames))
        throw Failure(fmt::format("libsndfile could not write samples: {}", sf_strerror(state_->file.get())));
    state_->drain();
}

void WavWriter::finish() {
    state_->file.reset();
    state_->drain();
    state_->out->rewrite_start(state_->memory.header);
}

}  // namespace rebus::io
