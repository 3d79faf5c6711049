#include "station/cut/walk.h"

#include <algorithm>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <variant>

#include "base/calendar.h"
#include "base/datagram.h"
#include "base/text.h"
#include "base/time.h"
#include "station/decode/source.h"
#include "station/input/resolved_input.h"

namespace rebus::cut {
namespace {

using VisitPiece = std::function<bool(Bytes, Extent)>;

constexpr std::uint64_t whole_input = std::numeric_limits<std::uint64_t>::max();

void for_each_slice(io::Reader& reader, std::size_t size, const VisitPiece& visit) {
    io::for_each_block(reader, whole_input, [&](Bytes block, std::uint64_t offset) {
        for (std::size_t at = 0; at < block.size(); at += size) {
            const Bytes slice = block.subspan(at, std::min(size, block.size() - at));
            if (!visit(slice, {offset + at, offset + at + slice.size()})) return false;
        }
        return true;
    });
}

void for_each_datagram(io::Reader& reader, const decode::RestartPoint& start, const VisitPiece& visit) {
    std::uint64_t latest = 0;
    bool goes_on = true;
    const auto take_block = [&](Bytes block, std::uint64_t /*offset*/) {
        const std::uint8_t* record = block.data();
        for_each_arrival(block, [&](const Arrival& arrival, Bytes payload) {
            const std::uint8_t* next = payload.data() + payload.size();
            latest = std::max(latest, static_cast<std::uint64_t>(arrival.time.count()));
            // Only a loss has no time, and before the first datagram it breaks nothing.
            if (goes_on && latest > 0) goes_on = visit(Bytes(record, next), {latest, latest + 1});
            record = next;
        });
        return goes_on;
    };
    if (start.backlog && !take_block(*start.backlog, 0)) return;
    io::for_each_block(reader, whole_input, take_block);
}

std::size_t slice_size(const input::InputContent& content) {
    constexpr std::size_t bytes = 1024;
    constexpr std::size_t samples = 8192;  // Of each channel.
    const auto* tape = std::get_if<input::TapeSamples>(&content);
    return tape != nullptr ? samples * tape->channels * sizeof(std::int16_t) : bytes;
}

}  // namespace

decode::LinkStatus walk(io::Reader& reader, const decode::DecodableInput& input, mil1553::MessageSink& sink,
                        const std::function<bool(Extent)>& before_piece) {
    const std::unique_ptr<decode::Source> source = input.start.source->copy({&sink});
    bool goes_on = true;
    const VisitPiece decode_piece = [&](Bytes piece, Extent extent) {
        goes_on = before_piece(extent);
        if (goes_on) source->push({piece, extent.begin});
        return goes_on;
    };
    if (input.network) {
        for_each_datagram(reader, input.start, decode_piece);
    } else if (std::holds_alternative<input::Listing>(input.content)) {
        for_each_line(reader, decode_piece);
    } else {
        for_each_slice(reader, slice_size(input.content), decode_piece);
    }
    if (goes_on) source->finish();
    return source->status();
}

traffic::Merge merge_for(const decode::DecodableInput& input, mil1553::MessageSink& next) {
    return {input.network ? Ticks{} : ClockSettings::step_back, next};
}

void for_each_line(io::Reader& reader, const std::function<bool(Bytes, Extent)>& visit) {
    TextCleaner cleaner;
    std::string clean;
    Extent line;
    bool goes_on = true;
    const auto take_text = [&] {
        for (std::string_view rest = clean; goes_on && !rest.empty();) {
            const std::string_view part = rest.substr(0, std::min(rest.find('\n'), rest.size() - 1) + 1);
            rest.remove_prefix(part.size());
            line.end += part.size();
            goes_on = visit(bytes_of(part), line);
            if (part.ends_with('\n')) line.begin = line.end;
        }
        clean.clear();
        return goes_on;
    };
    io::for_each_block(reader, whole_input, [&](Bytes block, std::uint64_t /*offset*/) {
        cleaner.push(text_of(block), clean);
        return take_text();
    });
    cleaner.finish(clean);
    take_text();
}

}  // namespace rebus::cut
