#include "bus/listing/line_writer.h"

#include <algorithm>

#include "base/prefetch.h"

namespace rebus::listing {

void LineWriter::push(std::span<const mil1553::Message> messages) {
    out_->write(bytes_of(heading_));
    heading_.clear();
    std::size_t size = 0;
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) {
        // Another core made these messages, and takes long to hand each over.
        constexpr std::size_t ahead = 8;
        if (&message.head() < &messages.back() - std::min(ahead, messages.size() - 1))
            prefetch((&message.head())[ahead]);
        const std::size_t most = size + message.pieces().size() * longest_piece;
        if (text_.size() < most) text_.resize(most);
        size += write(message, text_.data() + size);
    });
    out_->write(bytes_of({text_.data(), size}));
}

void LineWriter::write_line(std::string_view line) {
    push({});
    out_->write(bytes_of(line));
}

}  // namespace rebus::listing
