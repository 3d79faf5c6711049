#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <span>

#include "base/time.h"
#include "bus/unite/inlet.h"
#include "bus/unite/part.h"
#include "bus/unite/settings.h"

namespace rebus::unite {

// What has been read of each input, and which one the work is waiting for. A question that is answered with false notes
// the input that must be read first.
class Feeds {
public:
    Feeds(const Settings& settings, const std::function<void(Inlet&)>& on_arrival);

    [[nodiscard]] std::size_t size() const { return feeds_.size(); }
    [[nodiscard]] Inlet& inlet(std::size_t input) { return feeds_[input].inlet; }
    [[nodiscard]] const Inlet& inlet(std::size_t input) const { return feeds_[input].inlet; }
    [[nodiscard]] std::optional<std::size_t> first_unfinished() const;

    // Whether each input has given something, has finished, or is excused.
    [[nodiscard]] bool all_have_begun();
    // Whether it has been read past this time on the listing's clock, or as far as it can be.
    [[nodiscard]] bool has_read(const Part& part, Ticks time);
    [[nodiscard]] bool have_read(std::span<Part* const> parts, Ticks time);
    [[nodiscard]] std::optional<std::size_t> wanted() const { return wanted_; }
    void want(std::optional<std::size_t> input) { wanted_ = input; }
    // How far it has been read, on the listing's clock.
    [[nodiscard]] Ticks horizon(const Part& part) const;

    // An input that is excused is not waited for.
    [[nodiscard]] bool is_excused(std::size_t input) const { return feeds_[input].is_excused; }
    void set_excused(std::size_t input, bool is_excused) { feeds_[input].is_excused = is_excused; }

    [[nodiscard]] bool is_full(const Part& part) const;
    // Drops the oldest of what a live input holds, until it is no longer full.
    void make_room(std::size_t input);
    [[nodiscard]] std::uint64_t dropped(std::size_t input) const { return feeds_[input].dropped; }

private:
    struct Feed {
        Inlet inlet;
        bool is_excused = false;
        std::uint64_t dropped = 0;
    };

    const Settings* settings_;
    std::deque<Feed> feeds_;
    std::optional<std::size_t> wanted_ = 0;
};

}  // namespace rebus::unite
