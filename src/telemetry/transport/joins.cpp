#include "telemetry/transport/joins.h"

#include <algorithm>
#include <map>
#include <vector>

namespace rebus::transport {
namespace {

// The frames that cross the same number of joins.
struct FrameGroup {
    std::size_t joins = 0;
    std::size_t bytes = 0;  // Their usual length.
    std::size_t frames = 0;
};

// The commonest first.
std::vector<FrameGroup> frame_groups(std::string_view stream, std::span<const std::size_t> joins,
                                     std::string_view sync) {
    std::map<std::size_t, std::map<std::size_t, std::size_t>> lengths;  // Counts, by joins and then by bytes.
    for (std::size_t at = stream.find(sync); at != std::string_view::npos;) {
        const std::size_t next = stream.find(sync, at + sync.size());
        const auto crossed = std::ranges::upper_bound(joins, next) - std::ranges::upper_bound(joins, at);
        if (next != std::string_view::npos) ++lengths[static_cast<std::size_t>(crossed)][next - at];
        at = next;
    }
    std::vector<FrameGroup> groups;
    for (const auto& [crossed, counts] : lengths) {
        std::size_t all = 0;
        FrameGroup usual;
        for (const auto& [bytes, frames] : counts) {
            all += frames;
            if (frames > usual.frames) usual = {crossed, bytes, frames};
        }
        const bool most_agree = 4 * usual.frames > 3 * all;
        if (usual.frames > 1 && most_agree) groups.push_back(usual);
    }
    std::ranges::stable_sort(groups, std::greater(), &FrameGroup::frames);
    return groups;
}

}  // namespace

std::size_t extra_bytes_at_joins(std::string_view stream, std::span<const std::size_t> joins, std::string_view sync) {
    const std::vector<FrameGroup> groups = frame_groups(stream, joins, sync);
    if (groups.size() < 2) return 0;
    const auto [fewer, more] = std::ranges::minmax(groups[0], groups[1], {}, &FrameGroup::joins);
    if (more.joins != fewer.joins + 1 || more.bytes <= fewer.bytes) return 0;
    // A missed sync adds a whole frame.
    const std::size_t extra = more.bytes - fewer.bytes;
    const bool is_much_less_than_a_frame = 2 * extra * std::max<std::size_t>(fewer.joins, 1) < fewer.bytes;
    return is_much_less_than_a_frame ? extra : 0;
}

}  // namespace rebus::transport
