`default_nettype none

// Notices anybody else on either side of the bus.
module listener (
    input  wire       i_clock,
    input  wire       i_reset,
    input  wire       i_tick,
    // A receiver's two outputs differ only while there is a signal, whichever level they idle at.
    input  wire [1:0] i_p,
    input  wire [1:0] i_n,
    input  wire       i_driving,
    output wire       o_heard,
    output wire       o_quiet  // Nobody for 2^21 ticks, 210 ms.
);
    localparam [4:0] ECHO_TICKS = 25;

    reg [ 2:0] history;  // 300 ns of signal is more than a glitch, and less than a half bit.
    reg [ 4:0] echo_left;
    reg [21:0] quiet_ticks;

    assign o_heard = &history;
    assign o_quiet = quiet_ticks[21];

    always @(posedge i_clock) begin
        if (i_tick) begin
            history <= {history[1:0], i_p != i_n && echo_left == 0};
            if (echo_left != 0) echo_left <= echo_left - 1;
            if (!o_quiet) quiet_ticks <= quiet_ticks + 1;
        end
        if (i_driving) echo_left <= ECHO_TICKS;
        if (o_heard) quiet_ticks <= 0;
        if (i_reset) {history, echo_left, quiet_ticks} <= 0;
    end
endmodule
