`default_nettype none

// Sends one word in 200 ticks: sync, 16 bits and odd parity, in Manchester code. Words can follow without a gap.
module word_encoder (
    input  wire        i_clock,
    input  wire        i_reset,
    input  wire        i_tick,
    input  wire        i_valid,
    input  wire        i_side_b,
    input  wire [ 1:0] i_sync,   // Bit 0: command or status. Bit 1: malformed.
    input  wire [15:0] i_value,
    input  wire        i_bad_parity,
    output wire        o_taken,
    output reg         o_driving,
    output reg         o_side_b,
    output wire        o_positive
);
    localparam [2:0] LAST_TICK = 4;
    localparam [5:0] SYNC_HALVES = 6, LAST_HALF = 39;

    reg [ 2:0] tick_in_half;
    reg [ 5:0] half;
    reg [ 1:0] sync;
    reg [16:0] bits;

    wire half_ends = i_tick && tick_in_half == LAST_TICK;
    wire word_ends = half_ends && half == LAST_HALF;
    // A command sync is 111000 and a malformed one 111001; for data, the reverse.
    wire command_level = half < 3 || (half == 5 && sync[1]);

    assign o_taken = i_valid && i_tick && (!o_driving || word_ends);
    assign o_positive = half < SYNC_HALVES ? command_level == sync[0] : bits[16] != half[0];

    always @(posedge i_clock) begin
        if (i_tick) tick_in_half <= half_ends ? 0 : tick_in_half + 1;
        if (half_ends) half <= half + 1;
        if (half_ends && half >= SYNC_HALVES && half[0]) bits <= bits << 1;
        if (word_ends || i_reset) o_driving <= 0;
        if (o_taken) begin
            o_driving <= 1;
            o_side_b <= i_side_b;
            tick_in_half <= 0;
            half <= 0;
            sync <= i_sync;
            bits <= {i_value, ~^{i_value, i_bad_parity}};
        end
    end
endmodule
