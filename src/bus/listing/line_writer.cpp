#include "bus/listing/line_writer.h"

namespace rebus::listing {

void LineWriter::push(std::span<const mil1553::Message> messages) {
    out_->write(bytes_of(heading_));
    heading_.clear();
    if (text_.size() < messages.size() * longest_piece) text_.resize(messages.size() * longest_piece);
    std::size_t size = 0;
    mil1553::for_each_message(
        messages, [&](const mil1553::MessageView& message) { size += write(message, text_.data() + size); });
    out_->write(bytes_of({text_.data(), size}));
}

void LineWriter::write_line(std::string_view line) {
    push({});
    out_->write(bytes_of(line));
}

}  // namespace rebus::listing
