`default_nettype none

// Ticks of 100 ns from the 30 MHz clock, counted from power-up.
module timebase (
    input  wire        i_clock,
    input  wire        i_reset,
    output wire        o_tick,
    output reg  [31:0] o_now,
    output wire        o_report_due  // Every 1.6 ms.
);
    reg [1:0] phase;

    assign o_tick = phase == 2;
    assign o_report_due = o_tick && o_now[13:0] == 0;

    always @(posedge i_clock) begin
        phase <= o_tick ? 0 : phase + 1;
        if (o_tick) o_now <= o_now + 1;
        if (i_reset) {phase, o_now} <= 0;
    end
endmodule
