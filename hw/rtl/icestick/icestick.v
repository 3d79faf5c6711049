`default_nettype none

// The transmitter on a Lattice iCEstick: its clock, reset and lamps.
module icestick (
    input  wire       i_clock_12mhz,
    input  wire       i_uart,
    output wire       o_uart,
    input  wire       i_dtr_n,
    output wire       o_cts_n,
    output wire [1:0] o_tx_p,
    output wire [1:0] o_tx_n,
    output wire [1:0] o_inhibit,
    input  wire [1:0] i_rx_p,
    input  wire [1:0] i_rx_n,
    output wire [4:0] o_lamps
);
    // 12 MHz x 80 / 32.
    wire clock, locked;
    SB_PLL40_CORE #(
        .FEEDBACK_PATH("SIMPLE"), .DIVR(4'd0), .DIVF(7'd79), .DIVQ(3'd5), .FILTER_RANGE(3'd1)
    ) pll (
        .REFERENCECLK(i_clock_12mhz), .PLLOUTGLOBAL(clock), .LOCK(locked), .RESETB(1'b1), .BYPASS(1'b0)
    );

    reg [7:0] settled = 0;
    always @(posedge clock) settled <= {settled[6:0], locked};

    wire armed, idle, quiet, tripped;
    transmitter transmitter (
        .i_clock(clock), .i_reset(!settled[7]),
        .i_uart(i_uart), .o_uart(o_uart), .i_dtr_n(i_dtr_n), .o_cts_n(o_cts_n),
        .o_tx_p(o_tx_p), .o_tx_n(o_tx_n), .o_inhibit(o_inhibit), .i_rx_p(i_rx_p), .i_rx_n(i_rx_n),
        .o_armed(armed), .o_idle(idle), .o_quiet(quiet), .o_tripped(tripped)
    );

    assign o_lamps = {settled[7], tripped, !quiet, !idle, armed};
endmodule
