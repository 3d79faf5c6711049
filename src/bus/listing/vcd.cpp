#include "bus/listing/vcd.h"

#include <fmt/format.h>

#include <algorithm>

#include "bus/mil1553/waveform.h"

namespace rebus::listing {
namespace {

// Idle time that is drawn before the first message and after the last.
constexpr Ticks margin = 100us;
// Edges further than this behind a delayed message are written out, which bounds memory.
constexpr Ticks longest_backlog = 100ms;
// By side, and then by level: negative, idle, positive.
constexpr std::array<std::array<std::string_view, 3>, 2> value_changes{
    {{"0a\n1b\n", "0a\n0b\n", "1a\n0b\n"}, {"0c\n1d\n", "0c\n0d\n", "1c\n0d\n"}}};

}  // namespace

void VcdWriter::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { draw(message); });
}

void VcdWriter::push_gap(const mil1553::Gap& gap) {
    if (!zero_) {
        const bool runs_on = opening_gap_ && opening_gap_->start.segment == gap.start.segment;
        if (runs_on) {
            opening_gap_->end = std::max(opening_gap_->end, gap.end);
        } else {
            opening_gap_ = gap;
        }
        return;
    }
    if (gap.start.segment >= zero_->segment)
        write_edges_before(gap.start.segment == zero_->segment ? gap.start.time - zero_->time : Ticks::max());
    write_gap(gap);
}

void VcdWriter::write_gap(const mil1553::Gap& gap) {
    out_->write(bytes_of(fmt::format("$comment {} to {}: {} $end\n", gap.start_text(), gap.end_text(), describe(gap))));
}

void VcdWriter::finish() {
    if (!zero_) write_heading("No messages.");
    write_edges_before(Ticks::max());
    out_->write(bytes_of(fmt::format("#{}\n", std::chrono::nanoseconds(written_ + margin).count())));
}

void VcdWriter::draw(const mil1553::MessageView& message) {
    const mil1553::Message& head = message.head();
    if (!zero_)
        write_heading(fmt::format("Bus {}. Time zero is {}.", head.bus,
                                  format_time(time_of_year(head.time - margin, head.year_days))));
    if (!zero_ || zero_->segment != head.segment) {
        zero_ = Timestamp{head.segment, head.time - margin - std::max(sides_[0].free_at, sides_[1].free_at)};
    }
    Trace& trace = sides_[static_cast<std::size_t>(head.side)];
    const Ticks wanted = head.time - zero_->time;
    const Ticks start = std::max({wanted, trace.free_at, written_});
    if (start > wanted) ++moved_;
    write_edges_before(std::max(wanted, start - longest_backlog));

    const auto set_level = [&](Ticks time, int level) {
        if (!trace.edges.empty() && trace.edges.back().time == time) trace.edges.pop_back();
        if (trace.edges.empty() || trace.edges.back().level != level) trace.edges.push_back({time, level});
    };
    mil1553::for_each_wire_word(message, [&](const mil1553::WireWord& word) {
        const std::uint64_t levels = manchester(word.sync, word.value, word.has_bad_parity);
        trace.free_at = start + word.start - head.time;
        for (int n = mil1553::half_bits_per_word; n-- > 0;) {
            set_level(trace.free_at, (levels >> n & 1) != 0 ? 1 : -1);
            trace.free_at += mil1553::half_bit;
        }
        set_level(trace.free_at, 0);
    });
}

void VcdWriter::write_heading(std::string_view comment) {
    out_->write(bytes_of(
        fmt::format("$version rebus $end\n$comment {} $end\n$timescale 1 ns $end\n$scope module bus $end\n"
                    "$var wire 1 a a_p $end\n$var wire 1 b a_n $end\n$var wire 1 c b_p $end\n$var wire 1 d b_n $end\n"
                    "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars\n0a\n0b\n0c\n0d\n$end\n",
                    comment)));
    if (opening_gap_) write_gap(*opening_gap_);
}

void VcdWriter::write_edges_before(Ticks limit) {
    const auto next_time = [&](std::size_t side) {
        return sides_[side].edges.empty() ? Ticks::max() : sides_[side].edges.front().time;
    };
    while (std::min(next_time(0), next_time(1)) < limit) {
        const std::size_t side = next_time(0) <= next_time(1) ? 0 : 1;
        const Edge edge = sides_[side].edges.front();
        sides_[side].edges.pop_front();
        // Two zeros turn ticks into nanoseconds.
        if (edge.time != written_) text_.append("#").append(fmt::format_int(edge.time.count()).c_str()).append("00\n");
        written_ = edge.time;
        const int level_index = edge.level + 1;
        text_ += value_changes[side][static_cast<std::size_t>(level_index)];
    }
    out_->write(bytes_of(text_));
    text_.clear();
}

}  // namespace rebus::listing
