#include "station/cut/fingerprints.h"

#include <unistd.h>

#include <fmt/format.h>

#include "base/error.h"
#include "station/io/file.h"

namespace rebus::cut {
namespace {

constexpr std::size_t page_entries = 16'384;
constexpr std::size_t page_bytes = page_entries * sizeof(Fingerprint);
constexpr std::size_t most_pages_read = 4;

[[noreturn]] void fail_to_keep_list() {
    throw Failure(fmt::format("cannot keep the list of messages to check in a temporary file: {}; make room in /tmp",
                              io::last_error()));
}

}  // namespace

Fingerprint Fingerprint::of(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    // FNV-1a, a field at a time.
    std::uint64_t hash = 0xCBF2'9CE4'8422'2325;
    const auto mix = [&](auto field) { hash = (hash ^ static_cast<std::uint32_t>(field)) * 0x100'0000'01B3; };
    mix(head.bus);
    mix(head.side);
    mix(head.errors);
    for (const std::int32_t response : head.response) mix(response);
    for (std::size_t n = 0; n < message.size(); ++n) {
        mix(message[n].role);
        mix(message[n].value);
    }
    return {hash, time_of_year(head.time, head.year_days), head.estimated};
}

void Fingerprints::add(const Fingerprint& fingerprint) {
    newest_.push_back(fingerprint);
    if (newest_.size() < page_entries) return;
    if (!file_) {
        std::FILE* file = std::tmpfile();
        if (file == nullptr) fail_to_keep_list();
        file_.reset(file, [](std::FILE* open) { std::fclose(open); });
    }
    if (std::fwrite(newest_.data(), page_bytes, 1, file_.get()) != 1 || std::fflush(file_.get()) != 0)
        fail_to_keep_list();
    stored_ += page_entries;
    newest_.clear();
}

Fingerprint Fingerprints::operator[](std::uint64_t index) const {
    if (index >= stored_) return newest_[index - stored_];
    const std::uint64_t number = index / page_entries;
    if (pages_read_.size() == most_pages_read && !pages_read_.contains(number)) pages_read_.clear();
    Page& page = pages_read_[number];
    if (page.empty()) {
        page.resize(page_entries);
        const auto offset = static_cast<off_t>(number * page_bytes);
        if (::pread(::fileno(file_.get()), page.data(), page_bytes, offset) != static_cast<ssize_t>(page_bytes))
            fail_to_keep_list();
    }
    return page[index % page_entries];
}

}  // namespace rebus::cut
