`default_nettype none

// Decides what each block does, and whether the transmitter is armed.
module control (
    input  wire        i_clock,
    input  wire        i_reset,
    // From the block reader.
    input  wire [ 7:0] i_kind,
    input  wire [ 7:0] i_sequence,
    input  wire        i_record_valid,
    input  wire [31:0] i_record,
    input  wire        i_good,
    input  wire        i_bad,
    // What arming depends on.
    input  wire        i_host_ready,  // DTR. It must be high to arm, but never arms by itself.
    input  wire        i_bus_quiet,
    input  wire        i_idle,
    input  wire        i_tripped,
    // To the queue.
    input  wire        i_overrun,
    output wire        o_write,
    output wire        o_commit,
    output wire        o_discard,
    // State, and events of one clock.
    output reg         o_armed,
    output wire        o_arming,
    output wire        o_asked,
    output wire        o_block_lost
);
    localparam [7:0] IDENTIFY = "I", ARM = "A", PLAY = "P";
    localparam [31:0] KEY = "1553";
    localparam START_BIT = 25, LAST_BIT = 18;

    reg       has_key;
    reg       ends_message;
    reg       loss_counted;
    reg [7:0] expected;

    wire ended = i_good || i_bad;
    wire plays = i_kind == PLAY && o_armed;
    wire refused = i_bad || (i_good && plays && !o_commit);
    wire skipped = o_commit && i_sequence != expected && !loss_counted;

    assign o_write = i_record_valid && plays;
    // A block that stops in mid-message could leave the player waiting with half of it sent.
    assign o_commit = i_good && plays && ends_message && !i_overrun;
    assign o_discard = ended && !o_commit;
    assign o_asked = i_good && (i_kind == IDENTIFY || i_kind == ARM);
    assign o_arming = i_good && i_kind == ARM && has_key && i_host_ready && i_bus_quiet && i_idle;
    assign o_block_lost = o_armed && (refused || skipped);

    always @(posedge i_clock) begin
        if (i_record_valid) begin
            has_key <= i_record == KEY;
            ends_message <= !i_record[START_BIT] && i_record[LAST_BIT];
        end
        if (ended || i_reset) begin
            has_key <= 0;
            ends_message <= 0;
        end
        if (refused) loss_counted <= 1;
        if (o_commit || o_arming) begin
            expected <= i_sequence + 1;
            loss_counted <= 0;
        end
        if (o_arming) o_armed <= 1;
        else if (i_reset || !i_host_ready || i_tripped) o_armed <= 0;
    end
endmodule
