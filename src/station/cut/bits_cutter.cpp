#include "station/cut/bits_cutter.h"

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "base/bits.h"
#include "base/bytes.h"
#include "base/text.h"
#include "station/decode/frame_source.h"
#include "telemetry/pcm/dump_layout.h"
#include "telemetry/pcm/dump_reader.h"
#include "telemetry/pcm/frame.h"
#include "telemetry/signal/line_code.h"

namespace rebus::cut {
namespace {

constexpr std::uint64_t frames_searched = 8;  // On each side of a cut.

// A file in the direction in which it is played.
class PlayedFile {
public:
    PlayedFile(io::Input& file, bool is_reversed) : file_(&file), is_reversed_(is_reversed) {}

    [[nodiscard]] std::uint64_t size() const { return file_->size().value_or(0); }

    [[nodiscard]] std::vector<std::uint8_t> read(Extent bytes) const {
        bytes = {std::min(bytes.begin, size()), std::min(bytes.end, size())};
        std::vector<std::uint8_t> block(bytes.end - bytes.begin);
        file_->fill(is_reversed_ ? size() - bytes.end : bytes.begin, block);
        if (is_reversed_) reverse_bits(block);
        return block;
    }

    // Copies so many bytes' worth of bits, in the direction in which they are stored. Zeros follow the file's end.
    void copy(std::uint64_t first_bit, std::uint64_t bytes, ByteSink& out) const {
        for (std::uint64_t done = 0; done < bytes && !file_->stopped(); done += io::Input::block_size) {
            const std::uint64_t count = std::min<std::uint64_t>(io::Input::block_size, bytes - done);
            const std::uint64_t at = first_bit / 8 + (is_reversed_ ? bytes - done - count : done);
            std::vector<std::uint8_t> block = read({at, at + count + 1});
            block.resize(count + 1);
            for (std::size_t n = 0; n < count; ++n)
                block[n] = static_cast<std::uint8_t>(load_big<2>(&block[n]) >> (8 - first_bit % 8));
            block.pop_back();
            if (is_reversed_) reverse_bits(block);
            out.write(block);
        }
    }

    [[nodiscard]] bool is_reversed() const { return is_reversed_; }

private:
    io::Input* file_;
    bool is_reversed_;
};

struct SyncPlaces final : pcm::FrameSink {
    void push(const pcm::Frame& frame) override {
        if (frame.stamp.has_sync) places.push_back(frame.stamp.position);
    }
    void finish() override {}

    std::vector<std::uint64_t> places;
};

// For a stream that is stored without a break, as packed bits or in cells. Places in it are counted in levels.
class StreamCutter final : public Cutter {
public:
    StreamCutter(PlayedFile file, const profile::Profile& profile)
        : file_(file),
          profile_(&profile),
          layout_(profile.stored_layout()),
          levels_per_bit_(signal::levels_per_bit(profile.code)),
          frame_(levels_per_bit_ * profile.format.frame_bits()) {}

    [[nodiscard]] Margins margins() const override {
        const std::uint64_t frame = layout_.bytes_for(frame_);
        return {.lead = (profile_->lock.check_frames + 3) * frame, .step = 4 * frame};
    }

    Written write(Extent extent, ByteSink& out) override {
        const std::uint64_t all = level_at(file_.size());
        const std::uint64_t start = frame_start_by(level_at(extent.begin));
        std::uint64_t end = std::min(level_at(extent.end), all);
        end = std::min(frame_start_by(end) + frame_, all);
        const std::string contents = counted((end - start + frame_ / 2) / frame_, "frame");
        const std::uint64_t first = back_from(start, lead_in());
        if (layout_.is_plain()) {
            file_.copy(first, (end - first + 7) / 8, out);
            return {contents, first / 8};
        }
        // The bytes before the first cell stay, so that dump.skip holds for the cut too.
        const std::uint64_t first_cell = offset_of(first);
        if (!file_.is_reversed()) file_.copy(0, layout_.skip, out);
        file_.copy(8 * first_cell, layout_.skip + layout_.bytes_for(end) - first_cell, out);
        if (file_.is_reversed()) file_.copy(0, layout_.skip, out);
        return {contents, first_cell - layout_.skip};
    }

private:
    [[nodiscard]] std::uint64_t level_at(std::uint64_t offset) const {
        return layout_.bits_in(back_from(offset, layout_.skip));
    }
    // Of the cell that holds it.
    [[nodiscard]] std::uint64_t offset_of(std::uint64_t level) const {
        return layout_.skip + level / layout_.word_bits * layout_.cell_bytes;
    }

    // Only in NRZ-L does a bit stand alone. The derandomizer needs the most before it.
    [[nodiscard]] std::uint64_t lead_in() const {
        return profile_->code == signal::LineCode::NrzL ? 0 : (signal::randomizer_far_tap + 1) * levels_per_bit_;
    }

    // The start of the frame that holds this level; or the level itself, where there is no lock.
    [[nodiscard]] std::uint64_t frame_start_by(std::uint64_t level) const {
        const std::uint64_t reach = frames_searched * frame_;
        const Extent window{offset_of(back_from(level, reach)), offset_of(level + reach)};
        pcm::DumpLayout cells = layout_;
        cells.skip = 0;
        const std::vector<std::uint8_t> levels = pcm::read_dump(file_.read(window), cells, profile_->format);
        SyncPlaces syncs;
        decode::FrameSource frames(*profile_, syncs, nullptr);
        frames.push({levels, 0});
        frames.finish();
        std::uint64_t start = level;
        for (const std::uint64_t place : syncs.places) {
            const std::uint64_t sync = level_at(window.begin) + place * levels_per_bit_;
            if (sync <= level) start = sync + (level - sync) / frame_ * frame_;
        }
        return start;
    }

    PlayedFile file_;
    const profile::Profile* profile_;
    pcm::DumpLayout layout_;
    std::uint64_t levels_per_bit_;
    std::uint64_t frame_;
};

// For a dump with a header or a trailer to each frame.
class RecordCutter final : public Cutter {
public:
    RecordCutter(PlayedFile file, const profile::Profile& profile)
        : file_(file), format_(&profile.format), layout_(profile.stored_layout()), record_(layout_.record_bytes()) {}

    [[nodiscard]] Margins margins() const override { return {.lead = 5 * record_, .step = 4 * record_}; }

    Written write(Extent extent, ByteSink& out) override {
        // A file that opens with a sync has trailers.
        const std::uint64_t header = sync_from(0) == 0 ? 0 : layout_.header_bytes;
        const auto record_from = [&](std::uint64_t offset) {
            const std::optional<std::uint64_t> sync = sync_from(offset + header);
            return std::min(sync ? *sync - header : offset, file_.size());
        };
        const std::uint64_t begin = extent.begin < record_ ? 0 : record_from(extent.begin - record_ + 1);
        const std::uint64_t end = record_from(extent.end);
        file_.copy(8 * begin, end - begin, out);
        return {counted((end - begin + record_ / 2) / record_, "record"), begin};
    }

private:
    // The first that another follows, one record later.
    [[nodiscard]] std::optional<std::uint64_t> sync_from(std::uint64_t offset) const {
        const std::vector<std::uint8_t> window = file_.read({offset, offset + frames_searched * record_});
        for (std::size_t at = 0; at + record_ < window.size(); ++at) {
            const Bytes rest = Bytes(window).subspan(at);
            if (opens_with_sync(rest) && (rest.size() < 2 * record_ || opens_with_sync(rest.subspan(record_))))
                return offset + at;
        }
        return {};
    }

    [[nodiscard]] bool opens_with_sync(Bytes bytes) const {
        pcm::DumpLayout cells = layout_;
        cells.skip = cells.frame_bits = cells.header_bytes = 0;
        const unsigned count = format_->sync_bits;
        const std::size_t size = cells.bytes_for(count + 7);  // Only whole bytes of bits are given.
        if (bytes.size() < size) return false;
        const std::vector<std::uint8_t> bits = pcm::read_dump(bytes.first(size), cells, *format_);
        std::uint64_t found = 0;
        for (unsigned n = 0; n < count; ++n) found = found << 1 | (bits[n / 8] >> (7 - n % 8) & 1U);
        return found == format_->sync || found == (format_->sync ^ low_bits(count));
    }

    PlayedFile file_;
    const pcm::FrameFormat* format_;
    pcm::DumpLayout layout_;
    std::uint64_t record_;
};

}  // namespace

std::unique_ptr<Cutter> bits_cutter(io::Input& file, const profile::Profile& profile) {
    const PlayedFile played(file, profile.tape.reversed);
    if (profile.stored_layout().has_records()) return std::make_unique<RecordCutter>(played, profile);
    return std::make_unique<StreamCutter>(played, profile);
}

}  // namespace rebus::cut
