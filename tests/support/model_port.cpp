#include "support/model_port.h"

#include <utility>

namespace rebus::test {

std::chrono::microseconds ModelPort::exchange(std::chrono::milliseconds wait, std::vector<std::uint8_t>& received) {
    pass(wait);
    received.insert(received.end(), reports_.begin(), reports_.end());
    reports_.clear();
    return wait;
}

void ModelPort::pass(Ticks span) {
    for (const Ticks end = now + span; now < end; now += 100us) {
        for (int n = 0; n < 60 && !line_.empty() && queue_.size() + block_.size() / 4 < 2048 - 16;
             ++n, line_.pop_front()) {
            const std::uint8_t byte = line_.front();
            if (byte == 0x7E) take_block();
            if (byte != 0x7E && byte != 0x7D) block_.push_back(escaped_ ? byte ^ 0x20 : byte);
            escaped_ = byte == 0x7D;
        }
        play();
        if (armed_ && now >= next_report_) report();
    }
}

void ModelPort::take_block() {
    const std::vector<std::uint8_t> block = std::exchange(block_, {});
    if (block.size() < 4 || usb::crc(block) != 0) return;
    armed_ = armed_ || block[0] == 'A';
    if (block[0] != 'P') report();
    for (std::size_t at = 2; block[0] == 'P' && at + 4 < block.size(); at += 4) {
        queue_.push_back(__builtin_bswap32(load_little<std::uint32_t>(&block[at])));
    }
}

void ModelPort::play() {
    for (; !queue_.empty(); queue_.pop_front()) {
        const usb::Record record = queue_.front();
        if ((record >> 25 & 1) != 0) {
            // The model moves in steps, so a record may be looked at a step after the real player would have.
            const Ticks seen = std::max(next_word_, now - 100us);
            const Ticks notice((record - seen.count()) & 0xFFFFFF);
            if (!std::exchange(in_message_, true)) skipping_ = notice >= Ticks(1 << 22);
            if (skipping_) continue;
            next_word_ = seen + notice;
            side_ = static_cast<mil1553::Side>(record >> 24 & 1);
            longest_lead = std::max(longest_lead, next_word_ - now);
            continue;
        }
        if (!skipping_ && armed_) {
            if (next_word_ > now) return;
            if (on_word)
                on_word({next_word_, static_cast<mil1553::Sync>(record >> 16 & 3), static_cast<std::uint16_t>(record)},
                        side_);
            next_word_ += mil1553::word_time;
            ++words_;
        }
        in_message_ = (record & usb::ends_message) == 0;
        if (!in_message_ && skipping_) ++late_;
    }
}

void ModelPort::report() {
    next_report_ = now + Ticks(1 << 14);
    const bool idle = queue_.empty() && next_word_ <= now;
    std::vector<std::uint8_t> bytes{'R', 'B', version,
                                    static_cast<std::uint8_t>((armed_ ? 1 : 0) | (idle ? 2 : 0) | 4)};
    const auto add = [&](std::int64_t value) {
        append_little<2>(bytes, __builtin_bswap16(static_cast<std::uint16_t>(value)));
    };
    for (const std::int64_t value :
         std::initializer_list<std::int64_t>{now.count() >> 16, now.count(), words_, late_, 0, std::ssize(queue_)})
        add(value);
    add(usb::crc(bytes));
    reports_.insert(reports_.end(), bytes.begin(), bytes.end());
}

}  // namespace rebus::test
