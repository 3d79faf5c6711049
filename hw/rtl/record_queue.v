`default_nettype none

// 2048 records, first in, first out. The reader sees none of a block's until it is committed.
module record_queue (
    input  wire        i_clock,
    input  wire        i_reset,
    // Writing.
    input  wire        i_write,
    input  wire [25:0] i_record,
    input  wire        i_commit,
    input  wire        i_discard,
    output reg         o_overrun,  // A record of this block did not fit.
    output reg         o_has_room,
    output wire [11:0] o_level,
    // Reading. After i_take, o_valid is low for at least one clock.
    output reg         o_valid,
    output reg  [25:0] o_record,
    input  wire        i_take,
    output wire        o_empty
);
    // The USB chip sends a few more bytes after it is told to stop.
    localparam [11:0] SIZE = 2048, SPARE = 16;

    reg [25:0] records[0:SIZE-1];
    reg [11:0] written, committed, read;

    wire fetch = !o_valid && read != committed;
    wire store = i_write && o_level != SIZE;

    assign o_level = written - read;
    assign o_empty = !o_valid && read == committed;

    always @(posedge i_clock) begin
        if (store) records[written[10:0]] <= i_record;
        if (fetch) o_record <= records[read[10:0]];
    end

    always @(posedge i_clock) begin
        o_has_room <= o_level < SIZE - SPARE;
        if (store) written <= written + 1;
        else if (i_write) o_overrun <= 1;
        if (i_commit) committed <= written;
        if (i_discard) begin
            written <= committed;
            o_overrun <= 0;
        end
        if (fetch) read <= read + 1;
        o_valid <= fetch || (o_valid && !i_take);
        if (i_reset) {written, committed, read, o_overrun, o_valid} <= 0;
    end
endmodule
