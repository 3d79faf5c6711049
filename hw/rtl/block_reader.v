`default_nettype none

// Takes checked blocks apart: flag, kind, sequence number, 4-byte records, CRC, flag.
// Records come out before the CRC is known, so they count only once o_good follows.
module block_reader (
    input  wire        i_clock,
    input  wire        i_reset,
    input  wire        i_valid,
    input  wire [ 7:0] i_byte,
    // These two hold from the block's start until after its verdict.
    output reg  [ 7:0] o_kind,
    output reg  [ 7:0] o_sequence,
    output reg         o_record_valid,  // For one clock.
    output reg  [31:0] o_record,
    // One of these is high for one clock at the end of each block.
    output reg         o_good,
    output reg         o_bad
);
    localparam [7:0] FLAG = 8'h7E, ESCAPE = 8'h7D, ESCAPED_BIT = 8'h20;
    localparam [12:0] HEADER_BYTES = 2, TOO_LONG = 4096;

    reg         escaped;
    reg  [12:0] length;  // Stops at TOO_LONG, so that no block can fill the queue.
    wire [15:0] crc;

    wire       is_flag = i_valid && i_byte == FLAG;
    wire       is_content = i_valid && i_byte != FLAG && i_byte != ESCAPE && length != TOO_LONG;
    wire [7:0] content = escaped ? i_byte ^ ESCAPED_BIT : i_byte;
    wire       is_sound = crc == 0 && length[1:0] == 0 && length != TOO_LONG && !escaped;

    crc16 check (
        .i_clock(i_clock), .i_restart(i_reset || is_flag), .i_valid(is_content), .i_byte(content), .o_crc(crc)
    );

    always @(posedge i_clock) begin
        o_good <= is_flag && length != 0 && is_sound;
        o_bad <= is_flag && length != 0 && !is_sound;
        o_record_valid <= is_content && length > HEADER_BYTES && length[1:0] == 1;
        if (i_valid) escaped <= i_byte == ESCAPE;
        if (is_content) begin
            length <= length + 1;
            o_record <= {o_record[23:0], content};
            if (length == 0) o_kind <= content;
            if (length == 1) o_sequence <= content;
        end
        if (is_flag || i_reset) begin
            length <= 0;
            escaped <= 0;
        end
    end
endmodule
