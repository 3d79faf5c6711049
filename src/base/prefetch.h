#pragma once

#include <cstddef>

namespace rebus {

// Starts to bring so many bytes into the cache.
inline void prefetch(const void* start, std::size_t size) {
    constexpr std::size_t cache_line = 64;
    for (std::size_t at = 0; at < size; at += cache_line) __builtin_prefetch(static_cast<const char*>(start) + at);
}

template <class Object>
void prefetch(const Object& object) {
    prefetch(&object, sizeof object);
}

}  // namespace rebus
