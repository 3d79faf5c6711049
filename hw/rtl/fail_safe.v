`default_nettype none

// The last stage before the pins. It cuts off any transmission at 800 us, whatever the rest is doing,
// and stays off until the transmitter is armed again.
module fail_safe (
    input  wire       i_clock,
    input  wire       i_reset,
    input  wire       i_tick,
    input  wire       i_arming,
    input  wire       i_driving,
    input  wire       i_side_b,
    input  wire       i_positive,
    output reg        o_tripped,
    // Bit 0 is side A. All are low from power-up.
    output reg  [1:0] o_enable,
    output reg  [1:0] o_p,
    output reg  [1:0] o_n
);
    localparam [12:0] LONGEST = 8000;

    reg [12:0] ticks_driven;

    wire [1:0] enable = i_driving && !o_tripped && !i_reset ? {i_side_b, !i_side_b} : 2'b00;

    always @(posedge i_clock) begin
        if (!i_driving) ticks_driven <= 0;
        else if (i_tick) ticks_driven <= ticks_driven + 1;
        if (i_reset || i_arming) o_tripped <= 0;
        else if (i_tick && ticks_driven == LONGEST - 1) o_tripped <= 1;
        o_enable <= enable;
        o_p <= i_positive ? enable : 2'b00;
        o_n <= i_positive ? 2'b00 : enable;
    end
endmodule
