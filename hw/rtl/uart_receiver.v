`default_nettype none

// 8N1 bytes from the line.
module uart_receiver #(
    parameter [3:0] CLOCKS_PER_BIT = 5
) (
    input  wire       i_clock,
    input  wire       i_reset,
    input  wire       i_line,   // Already synchronized.
    output reg        o_valid,  // For one clock, in the middle of the stop bit.
    output reg  [7:0] o_byte
);
    localparam [3:0] STOP_BIT = 9;

    reg       busy;
    reg [3:0] until_sample;
    reg [3:0] bit_number;

    always @(posedge i_clock) begin
        o_valid <= 0;
        if (i_reset) begin
            busy <= 0;
        end else if (!busy) begin
            busy <= !i_line;
            until_sample <= CLOCKS_PER_BIT / 2 - 1;
            bit_number <= 0;
        end else if (until_sample != 0) begin
            until_sample <= until_sample - 1;
        end else begin
            until_sample <= CLOCKS_PER_BIT - 1;
            bit_number <= bit_number + 1;
            if (bit_number == STOP_BIT) begin
                busy <= 0;
                o_valid <= i_line;
            end else if (bit_number == 0) begin
                busy <= !i_line;  // A glitch is not a start bit.
            end else begin
                o_byte <= {i_line, o_byte[7:1]};
            end
        end
    end
endmodule
