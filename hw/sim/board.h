#pragma once

#include <cstdint>
#include <fstream>
#include <memory>
#include <optional>
#include <string>

#include "sim/ft2232h.h"

class Vtransmitter;
class VerilatedContext;

namespace rebus::sim {

struct BoardSettings {
    std::string serial;
    std::string vcd;        // Empty for none.
    bool busy_bus = false;  // Another controller sends a word on side B every 20 ms.
    bool foreign = false;   // Some other product with the same USB chip.
};

// The USB chip, the gateware under Verilator, and a transceiver whose bus goes to a VCD file.
class Board {
public:
    // Throws Failure if the file cannot be written; so does `close`.
    explicit Board(const BoardSettings& settings);
    ~Board();

    void run(std::uint64_t clocks);
    // As when it is unplugged.
    void power_off();
    void close();

    [[nodiscard]] Ft2232h& chip() { return chip_; }
    [[nodiscard]] bool is_armed() const;
    [[nodiscard]] bool has_work() const;
    [[nodiscard]] std::uint64_t now() const { return now_; }
    [[nodiscard]] std::optional<std::uint64_t> first_edge() const { return first_edge_; }

private:
    void draw(unsigned wires);

    BoardSettings settings_;
    Ft2232h chip_;
    std::unique_ptr<VerilatedContext> context_;
    std::unique_ptr<Vtransmitter> fpga_;
    bool powered_;
    std::ofstream vcd_;
    std::uint64_t now_ = 0;
    std::optional<std::uint64_t> first_edge_;
    unsigned wires_ = 0;  // a_p, b_p, a_n, b_n from bit 0.
};

}  // namespace rebus::sim
