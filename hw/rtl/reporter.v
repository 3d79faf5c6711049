`default_nettype none

// Counts what happens, and sends it to the host as 18 bytes: "RB", version, flags, time, four counts, CRC.
module reporter (
    input  wire        i_clock,
    input  wire        i_reset,
    input  wire        i_send,
    // State.
    input  wire [31:0] i_now,
    input  wire [11:0] i_level,
    input  wire        i_armed,
    input  wire        i_idle,
    input  wire        i_quiet,
    input  wire        i_tripped,
    // Events. The counts start again at i_arming.
    input  wire        i_arming,
    input  wire        i_heard,
    input  wire        i_word_sent,
    input  wire        i_late,
    input  wire        i_block_lost,
    // To the UART.
    output wire        o_valid,
    output wire [ 7:0] o_byte,
    input  wire        i_ready
);
    localparam [7:0] VERSION = 2;
    localparam [4:0] BYTES = 18;

    reg [15:0] words, late, lost;
    reg        heard;  // Since the last report.
    reg        wanted;

    reg  [127:0] report;
    reg  [  4:0] bytes_left;
    wire [ 15:0] crc;

    wire       starts = wanted && !o_valid;
    wire       sent = o_valid && i_ready;
    wire [7:0] flags = {3'b0, i_tripped, heard, i_quiet, i_idle, i_armed};

    assign o_valid = bytes_left != 0;
    assign o_byte = bytes_left > 2 ? report[127:120] : bytes_left == 2 ? crc[15:8] : crc[7:0];

    crc16 check (.i_clock(i_clock), .i_restart(starts), .i_valid(sent && bytes_left > 2), .i_byte(o_byte), .o_crc(crc));

    always @(posedge i_clock) begin
        if (i_word_sent) words <= words + 1;
        if (i_late) late <= late + 1;
        if (i_block_lost) lost <= lost + 1;
        if (i_arming || i_reset) {words, late, lost} <= 0;

        wanted <= i_send || (wanted && !starts);
        heard <= i_heard || (heard && !starts);
        if (starts) begin
            report <= {"RB", VERSION, flags, i_now, words, late, lost, 4'b0, i_level};
            bytes_left <= BYTES;
        end else if (sent) begin
            report <= report << 8;
            bytes_left <= bytes_left - 1;
        end
        if (i_reset) {wanted, heard, bytes_left} <= 0;
    end
endmodule
