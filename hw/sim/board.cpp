#include "sim/board.h"

#include <Vtransmitter.h>
#include <fmt/format.h>

#include "base/error.h"

namespace rebus::sim {
namespace {

constexpr std::uint64_t reset_clocks = 8;
constexpr std::uint64_t clocks_per_microsecond = clock_rate / 1'000'000;

std::uint64_t nanoseconds(std::uint64_t clocks) { return clocks * 1000 / clocks_per_microsecond; }

unsigned other_controller(std::uint64_t now) {
    const std::uint64_t phase = now % (20'000 * clocks_per_microsecond);
    if (phase >= 20 * clocks_per_microsecond) return 0;
    return phase / (clocks_per_microsecond / 2) % 2 == 0 ? 0b0010 : 0b1000;
}

}  // namespace

Board::Board(const BoardSettings& settings)
    : settings_(settings),
      chip_(settings.serial),
      context_(std::make_unique<VerilatedContext>()),
      powered_(!settings.foreign) {
    // Registers start at random, so that one which the reset forgets shows itself.
    context_->randReset(2);
    context_->randSeed(1553);
    context_->threads(1);
    fpga_ = std::make_unique<Vtransmitter>(context_.get());
    if (settings.vcd.empty()) return;
    vcd_.open(settings.vcd);
    vcd_ << "$version rebus-hwsim $end\n$timescale 1 ns $end\n$scope module bus $end\n$var wire 1 a a_p $end\n"
            "$var wire 1 c a_n $end\n$var wire 1 b b_p $end\n$var wire 1 d b_n $end\n$upscope $end\n"
            "$enddefinitions $end\n#0\n0a\n0b\n0c\n0d\n";
    if (!vcd_) close();
}

Board::~Board() = default;

void Board::run(std::uint64_t clocks) {
    for (const std::uint64_t end = now_ + clocks; now_ < end; ++now_) {
        const bool alive = powered_ && now_ >= reset_clocks;
        const bool line = chip_.clock(!alive || fpga_->o_uart != 0, alive && fpga_->o_cts_n == 0);
        if (!powered_) continue;
        // The receivers hear our own words too.
        const unsigned heard = wires_ | (settings_.busy_bus ? other_controller(now_) : 0);
        fpga_->i_reset = alive ? 0 : 1;
        fpga_->i_uart = line ? 1 : 0;
        fpga_->i_dtr_n = chip_.dtr() ? 0 : 1;
        fpga_->i_rx_p = heard & 3;
        fpga_->i_rx_n = heard >> 2 & 3;
        for (const bool level : {false, true}) {
            fpga_->i_clock = level ? 1 : 0;
            fpga_->eval();
        }
        const unsigned enabled = (fpga_->o_tx_p ^ fpga_->o_tx_n) & ~unsigned{fpga_->o_inhibit};
        draw((fpga_->o_tx_p & enabled) | (fpga_->o_tx_n & enabled) << 2);
    }
}

void Board::power_off() {
    powered_ = false;
    draw(0);
}

bool Board::is_armed() const { return powered_ && now_ > reset_clocks && fpga_->o_armed != 0; }

bool Board::has_work() const { return powered_ && (fpga_->o_idle == 0 || (fpga_->o_armed != 0 && !chip_.drained())); }

void Board::draw(unsigned wires) {
    if (wires == wires_) return;
    if (!first_edge_) first_edge_ = now_;
    if (vcd_.is_open()) {
        vcd_ << '#' << nanoseconds(now_) << '\n';
        for (unsigned n = 0; n < 4; ++n) {
            if (((wires ^ wires_) >> n & 1) != 0) vcd_ << "01"[wires >> n & 1] << "abcd"[n] << '\n';
        }
    }
    wires_ = wires;
}

void Board::close() {
    if (settings_.vcd.empty()) return;
    vcd_ << '#' << nanoseconds(now_ + 1) << '\n';
    vcd_.close();
    if (!vcd_) throw Failure(fmt::format("{}: cannot write it; check its folder and the free space", settings_.vcd));
}

}  // namespace rebus::sim
