#include "station/cut/cutter.h"

#include <algorithm>
#include <variant>
#include <vector>

#include "station/cut/bits_cutter.h"
#include "station/cut/capture_cutter.h"
#include "station/cut/dqe_cutter.h"
#include "station/cut/listing_cutter.h"
#include "station/cut/recording_cutter.h"
#include "station/cut/samples_cutter.h"

namespace rebus::cut {

std::unique_ptr<Cutter> cutter_for(input::OpenedInput& opened, const input::ResolvedInput& input,
                                   const std::atomic<bool>& stop) {
    io::Input& file = *opened.file();
    if (input.network) return capture_cutter(file);
    if (input.is_recording()) return recording_cutter(file, input);
    if (const auto* tape = std::get_if<input::TapeSamples>(&input.content))
        return samples_cutter(opened.spec().names, *tape, input.profile, stop);
    if (std::holds_alternative<input::Listing>(input.content)) return listing_cutter(file);
    if (input.profile.dqe.is_used()) return dqe_cutter(file, input.profile);
    return bits_cutter(file, input.profile);
}

void copy_bytes(io::Input& file, Extent bytes, ByteSink& out) {
    std::vector<std::uint8_t> block;
    for (std::uint64_t at = bytes.begin; at < bytes.end; at += block.size()) {
        block.resize(std::min<std::uint64_t>(io::Input::block_size, bytes.end - at));
        block.resize(file.fill(at, block));
        if (block.empty()) return;
        out.write(block);
    }
}

}  // namespace rebus::cut
