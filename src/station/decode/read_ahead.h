#pragma once

#include <memory>
#include <optional>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/decode/link_status.h"
#include "station/decode/source.h"
#include "station/runtime/worker.h"

namespace rebus::decode {

// Runs a copy of a source on a second thread, so its messages come a few blocks late. It gives no samples and no bits.
class ReadAhead {
public:
    ReadAhead(const Source& source, mil1553::MessageSink& next);
    ReadAhead(const ReadAhead&) = delete;
    ReadAhead& operator=(const ReadAhead&) = delete;
    ~ReadAhead();

    void push(const InputBlock& block);
    void finish();
    // Before a stop, or in place of `finish` after a failure: hands on the messages of all that has been pushed.
    void catch_up();
    // Waits for the thread.
    [[nodiscard]] LinkStatus status() const;

private:
    struct Load;
    struct Loads;

    [[nodiscard]] Load& open_load();
    void post(bool is_last);
    void decode_load(std::size_t index, bool is_last);
    void pour();

    std::unique_ptr<Loads> loads_;
    std::unique_ptr<Source> source_;
    std::optional<TextCleaner> cleaner_;  // The source's. It is a quarter of the work, and this thread has time for it.
    mil1553::MessageSink* next_;
    std::size_t posted_ = 0;
    std::size_t poured_ = 0;
    bool has_thrown_ = false;
    runtime::Worker worker_;  // Last, so that it stops first.
};

}  // namespace rebus::decode
