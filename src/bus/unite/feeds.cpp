#include "bus/unite/feeds.h"

#include <algorithm>

namespace rebus::unite {

Feeds::Feeds(const Settings& settings, const std::function<void(Inlet&)>& on_arrival) : settings_(&settings) {
    for (std::size_t n = 0; n < settings.inputs.size(); ++n) feeds_.push_back({Inlet(n, on_arrival)});
}

std::optional<std::size_t> Feeds::first_unfinished() const {
    for (const Feed& feed : feeds_)
        if (!feed.inlet.is_finished()) return feed.inlet.input();
    return {};
}

bool Feeds::all_have_begun() {
    for (const Feed& feed : feeds_) {
        if (feed.inlet.parts() > 0 || feed.inlet.is_finished() || feed.is_excused) continue;
        wanted_ = feed.inlet.input();
        return false;
    }
    return true;
}

bool Feeds::has_read(const Part& part, Ticks time) {
    if (part.is_closed || horizon(part) > time || is_excused(part.input) || is_full(part)) return true;
    wanted_ = part.input;
    return false;
}

bool Feeds::have_read(std::span<Part* const> parts, Ticks time) {
    return std::ranges::all_of(parts, [&](const Part* part) { return has_read(*part, time); });
}

// A file's watermark is not enough: a gap comes only once it is over, and until then the input would seem sound.
Ticks Feeds::horizon(const Part& part) const {
    return part.listed(settings_->is_live ? std::max(part.read_to, part.watermark) : part.read_to);
}

bool Feeds::is_full(const Part& part) const {
    constexpr std::size_t messages_per_part = 64;  // What an empty one costs in memory.
    return part.messages + part.gaps.size() + messages_per_part * (inlet(part.input).parts() - 1) > settings_->capacity;
}

void Feeds::make_room(std::size_t input) {
    Feed& feed = feeds_[input];
    for (Part* part = feed.inlet.part(); part != nullptr && is_full(*part); part = feed.inlet.part()) {
        if (feed.inlet.parts() == 1) {
            feed.dropped += part->drop_older_half();
            return;
        }
        feed.dropped += part->messages;
        feed.inlet.remove_part();
    }
}

}  // namespace rebus::unite
