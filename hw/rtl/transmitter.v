`default_nettype none

// The whole transmitter, without anything that belongs to one board. In each pair of bits, bit 0 is side A.
module transmitter (
    input  wire       i_clock,  // 30 MHz.
    input  wire       i_reset,
    // The USB chip's UART, at 6 Mbaud.
    input  wire       i_uart,
    output wire       o_uart,
    input  wire       i_dtr_n,
    output wire       o_cts_n,
    // The transceiver.
    output wire [1:0] o_tx_p,
    output wire [1:0] o_tx_n,
    output wire [1:0] o_inhibit,
    input  wire [1:0] i_rx_p,
    input  wire [1:0] i_rx_n,
    // For lamps.
    output wire       o_armed,
    output wire       o_idle,
    output wire       o_quiet,
    output wire       o_tripped
);
    reg [5:0] arriving;
    reg uart, dtr_n;
    reg [1:0] rx_p, rx_n;
    always @(posedge i_clock) begin
        arriving <= {i_uart, i_dtr_n, i_rx_p, i_rx_n};
        {uart, dtr_n, rx_p, rx_n} <= arriving;
    end

    wire tick, report_due;
    wire [31:0] now;
    timebase timebase (.i_clock(i_clock), .i_reset(i_reset), .o_tick(tick), .o_now(now), .o_report_due(report_due));

    wire byte_valid;
    wire [7:0] received;
    uart_receiver uart_in (
        .i_clock(i_clock), .i_reset(i_reset), .i_line(uart), .o_valid(byte_valid), .o_byte(received)
    );

    wire record_valid, good, bad;
    wire [7:0] kind, sequence_number;
    wire [31:0] record;
    block_reader reader (
        .i_clock(i_clock), .i_reset(i_reset), .i_valid(byte_valid), .i_byte(received),
        .o_kind(kind), .o_sequence(sequence_number), .o_record_valid(record_valid), .o_record(record),
        .o_good(good), .o_bad(bad)
    );

    wire write, commit, discard, overrun, arming, asked, block_lost;
    control control (
        .i_clock(i_clock), .i_reset(i_reset),
        .i_kind(kind), .i_sequence(sequence_number), .i_record_valid(record_valid), .i_record(record),
        .i_good(good), .i_bad(bad),
        .i_host_ready(!dtr_n), .i_bus_quiet(o_quiet), .i_idle(o_idle), .i_tripped(o_tripped),
        .i_overrun(overrun), .o_write(write), .o_commit(commit), .o_discard(discard),
        .o_armed(o_armed), .o_arming(arming), .o_asked(asked), .o_block_lost(block_lost)
    );

    wire has_room, queued_valid, take, empty;
    wire [11:0] level;
    wire [25:0] queued;
    record_queue queue (
        .i_clock(i_clock), .i_reset(i_reset),
        .i_write(write), .i_record(record[25:0]), .i_commit(commit), .i_discard(discard),
        .o_overrun(overrun), .o_has_room(has_room), .o_level(level),
        .o_valid(queued_valid), .o_record(queued), .i_take(take), .o_empty(empty)
    );

    wire word_valid, word_side_b, bad_parity, word_taken, late;
    wire [1:0] sync;
    wire [15:0] value;
    player player (
        .i_clock(i_clock), .i_reset(i_reset), .i_armed(o_armed), .i_now(now[23:0]),
        .i_valid(queued_valid), .i_record(queued), .o_take(take),
        .o_word_valid(word_valid), .o_side_b(word_side_b), .o_sync(sync), .o_value(value),
        .o_bad_parity(bad_parity), .i_word_taken(word_taken), .o_late(late)
    );

    wire driving, side_b, positive;
    word_encoder encoder (
        .i_clock(i_clock), .i_reset(i_reset), .i_tick(tick),
        .i_valid(word_valid), .i_side_b(word_side_b), .i_sync(sync), .i_value(value), .i_bad_parity(bad_parity),
        .o_taken(word_taken), .o_driving(driving), .o_side_b(side_b), .o_positive(positive)
    );

    wire [1:0] enable;
    fail_safe fail_safe (
        .i_clock(i_clock), .i_reset(i_reset), .i_tick(tick), .i_arming(arming),
        .i_driving(driving), .i_side_b(side_b), .i_positive(positive),
        .o_tripped(o_tripped), .o_enable(enable), .o_p(o_tx_p), .o_n(o_tx_n)
    );

    wire heard;
    listener listener (
        .i_clock(i_clock), .i_reset(i_reset), .i_tick(tick), .i_p(rx_p), .i_n(rx_n), .i_driving(driving),
        .o_heard(heard), .o_quiet(o_quiet)
    );

    wire report_valid, uart_ready;
    wire [7:0] report_byte;
    reporter reporter (
        .i_clock(i_clock), .i_reset(i_reset), .i_send(asked || (report_due && (o_armed || o_tripped) && !dtr_n)),
        .i_now(now), .i_level(level), .i_armed(o_armed), .i_idle(o_idle), .i_quiet(o_quiet), .i_tripped(o_tripped),
        .i_arming(arming), .i_heard(heard), .i_word_sent(word_taken && !o_tripped), .i_late(late),
        .i_block_lost(block_lost),
        .o_valid(report_valid), .o_byte(report_byte), .i_ready(uart_ready)
    );

    uart_transmitter uart_out (
        .i_clock(i_clock), .i_reset(i_reset), .i_valid(report_valid), .i_byte(report_byte),
        .o_ready(uart_ready), .o_line(o_uart)
    );

    assign o_cts_n = !has_room;
    assign o_inhibit = ~enable;
    assign o_idle = empty && !driving;
endmodule
