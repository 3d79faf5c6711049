#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "base/bytes.h"
#include "station/io/file.h"
#include "station/io/sha256.h"

namespace rebus::io {

// A stream of bytes whose start can be read again.
class Reader {
public:
    virtual ~Reader() = default;

    // The block at `offset`, valid until the next call; empty at the end. Past `reach`, a pipe must be read in order.
    virtual Bytes read(std::uint64_t offset) = 0;
    // The offset that follows the block just read.
    [[nodiscard]] virtual std::uint64_t after(std::uint64_t offset, Bytes block) const { return offset + block.size(); }
    [[nodiscard]] virtual const std::string& name() const = 0;
    // Unknown for a pipe.
    [[nodiscard]] virtual std::optional<std::uint64_t> size() const = 0;
    // How far detection may read before the run. Every block that starts before this offset can be read again.
    [[nodiscard]] virtual std::uint64_t reach() const = 0;
};

// Calls visit(block, offset) for each block that starts before `end`, while it returns true.
template <class Visit>
void for_each_block(Reader& reader, std::uint64_t end, Visit visit) {
    for (std::uint64_t offset = 0; offset < end;) {
        const Bytes block = reader.read(offset);
        if (block.empty()) return;
        const std::uint64_t next = reader.after(offset, block);
        if (!visit(block, offset)) return;
        offset = next;
    }
}

// A file or a pipe, read in blocks. Its start can be read again, even from a pipe. Throws Failure.
class Input final : public Reader {
public:
    static constexpr std::size_t rereadable = 16 << 20;
    static constexpr std::size_t block_size = 128 << 10;

    // Once `stop` is set, the input ends with what has already been taken from it.
    Input(const std::string& path, const std::atomic<bool>& stop);
    // Bytes that are already in memory, up to `rereadable`.
    Input(std::string name, std::vector<std::uint8_t> bytes);

    Bytes read(std::uint64_t offset) override;
    // Fills `into` unless the input ends, and returns how much that was. Within the first `rereadable` bytes, a pipe
    // may skip ahead.
    std::size_t fill(std::uint64_t offset, std::span<std::uint8_t> into);
    // The first `count` bytes, or all that there are.
    Bytes start(std::size_t count);

    // For a pipe, this must come before it is read.
    void prepare_checksum();
    // Of all of it, so a file is read again, and a pipe to its end. Gives nothing if it was stopped before that.
    [[nodiscard]] std::optional<Checksum> checksum();

    // Called every so often while a pipe is silent. If it returns false, the input ends.
    void while_waiting(std::function<bool()> go_on) { go_on_ = std::move(go_on); }
    [[nodiscard]] bool stopped() const { return stop_ != nullptr && *stop_; }

    [[nodiscard]] const std::string& name() const override { return name_; }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return size_; }
    [[nodiscard]] std::uint64_t reach() const override { return rereadable + preamble_; }
    // Says that so many bytes come before the data. Detection may then read that much further in a file, but not in a
    // pipe.
    void note_preamble(std::uint64_t bytes) { preamble_ = size_ ? bytes : 0; }

private:
    std::size_t read_file(std::uint64_t offset, std::span<std::uint8_t> into);
    std::size_t read_pipe(std::span<std::uint8_t> into);
    [[noreturn]] void fail(std::uint64_t offset) const;

    std::string name_;
    const std::atomic<bool>* stop_;
    std::function<bool()> go_on_;
    Descriptor file_;
    std::optional<std::uint64_t> size_;
    std::uint64_t origin_ = 0;  // Where standard input stood, if it is a file.
    std::uint64_t preamble_ = 0;
    std::vector<std::uint8_t> kept_;  // The input's start, for reading again.
    std::vector<std::uint8_t> block_;
    std::uint64_t taken_ = 0;  // From a pipe.
    bool ended_ = false;
    bool was_given_up_ = false;
    std::shared_ptr<Sha256> taken_sum_;
};

}  // namespace rebus::io
