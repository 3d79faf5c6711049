#include "station/io/write_behind.h"

#include <utility>

namespace rebus::io {

void WriteBehind::write(Bytes bytes) {
    if (direct_) return file_.write(bytes);
    filling_.insert(filling_.end(), bytes.begin(), bytes.end());
    if (filling_.size() < load_size) return;
    wait();
    std::swap(filling_, sending_);
    filling_.clear();
    // Where no thread is to be had, `wait` does the work.
    sent_ = std::async(std::launch::async | std::launch::deferred, [this] { file_.write(sending_); });
}

void WriteBehind::commit() {
    if (!std::exchange(committed_, true)) caught_up().commit();
}

void WriteBehind::wait() {
    if (sent_.valid()) sent_.get();
    reader_left_ = file_.reader_left();
}

OutputFile& WriteBehind::caught_up() {
    wait();
    file_.write(filling_);
    filling_.clear();
    return file_;
}

}  // namespace rebus::io
