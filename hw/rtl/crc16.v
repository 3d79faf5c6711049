`default_nettype none

// CRC-16/CCITT-FALSE, a byte at a time. It is zero after a message and its own CRC, high byte first.
module crc16 (
    input  wire        i_clock,
    input  wire        i_restart,
    input  wire        i_valid,
    input  wire [ 7:0] i_byte,
    output reg  [15:0] o_crc
);
    wire [7:0] top = o_crc[15:8] ^ i_byte;
    wire [7:0] folded = top ^ {4'b0, top[7:4]};

    always @(posedge i_clock) begin
        if (i_restart) o_crc <= 16'hFFFF;
        else if (i_valid) o_crc <= {o_crc[7:0], 8'b0} ^ {folded[3:0], 12'b0} ^ {3'b0, folded, 5'b0} ^ {8'b0, folded};
    end
endmodule
