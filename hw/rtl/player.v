`default_nettype none

// Turns records into words at their times. A message goes out whole and on time, or not at all.
module player (
    input  wire        i_clock,
    input  wire        i_reset,
    input  wire        i_armed,
    input  wire [23:0] i_now,
    // From the queue.
    input  wire        i_valid,
    input  wire [25:0] i_record,
    output wire        o_take,
    // To the encoder.
    output wire        o_word_valid,
    output reg         o_side_b,
    output wire [ 1:0] o_sync,
    output wire [15:0] o_value,
    output wire        o_bad_parity,
    input  wire        i_word_taken,
    output wire        o_late  // For one clock, as a message is dropped.
);
    localparam [1:0] BETWEEN = 0, WAITING = 1, SENDING = 2, SKIPPING = 3;

    reg [ 1:0] state;
    reg [23:0] start;

    wire is_start = i_valid && i_record[25];
    wire is_word = i_valid && !i_record[25];
    wire is_last = i_record[18];

    // The count wraps, so more than a quarter turn ahead (419 ms) can only mean behind.
    wire [23:0] notice = i_record[23:0] - i_now;
    wire in_time = notice[23:22] == 0 && notice > 1;
    wire [23:0] since_start = i_now - start;
    wire due = since_start < 24'h800000;

    assign o_sync = i_record[17:16];
    assign o_value = i_record[15:0];
    assign o_bad_parity = i_record[19];
    assign o_word_valid = is_word && due && (state == SENDING || (state == WAITING && i_armed));
    assign o_take = is_start || i_word_taken || (is_word && (state == BETWEEN || state == SKIPPING));
    assign o_late = is_start && state == BETWEEN && i_armed && !in_time;

    always @(posedge i_clock) begin
        if (is_start) start <= i_record[23:0];
        if (is_start && state == BETWEEN) begin
            o_side_b <= i_record[24];
            state <= in_time ? WAITING : SKIPPING;
        end
        if (state == WAITING && !i_armed) state <= SKIPPING;
        if (i_word_taken) state <= SENDING;
        if (i_reset || (is_word && o_take && is_last)) state <= BETWEEN;
    end
endmodule
