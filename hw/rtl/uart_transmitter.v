`default_nettype none

// 8N1 bytes to the line.
module uart_transmitter #(
    parameter [3:0] CLOCKS_PER_BIT = 5
) (
    input  wire       i_clock,
    input  wire       i_reset,
    input  wire       i_valid,  // The byte is taken in a clock in which o_ready is high too.
    input  wire [7:0] i_byte,
    output wire       o_ready,
    output wire       o_line
);
    reg [8:0] shift;
    reg [3:0] bits_left;
    reg [3:0] until_next;

    assign o_ready = bits_left == 0;
    assign o_line = shift[0];

    always @(posedge i_clock) begin
        if (i_reset) begin
            shift <= 9'h1FF;
            bits_left <= 0;
        end else if (o_ready) begin
            until_next <= CLOCKS_PER_BIT - 1;
            if (i_valid) begin
                shift <= {i_byte, 1'b0};
                bits_left <= 10;
            end
        end else if (until_next != 0) begin
            until_next <= until_next - 1;
        end else begin
            until_next <= CLOCKS_PER_BIT - 1;
            shift <= {1'b1, shift[8:1]};
            bits_left <= bits_left - 1;
        end
    end
endmodule
