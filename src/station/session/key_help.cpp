#include "station/session/key_help.h"

#include <algorithm>
#include <array>

namespace rebus::session {
namespace {

struct TableLine {
    std::string_view table;
    std::string_view group;
    std::string_view line;  // For its keys that have none of their own.
};

constexpr auto table_lines = std::to_array<TableLine>({
    {"pcm", "PCM frame"},
    {"subframe", "Major frame"},
    {"slots", "Major frame", "The bus words of some minor frames."},
    {"lock", "Frame lock"},
    {"bus", "Bus data"},
    {"wire", "Bus waveform"},
    {"labels", "Chapter 8 labels", "The content label of this kind of word, 0 to 15. No two may be the same."},
    {"aerospatiale", "Aerospatiale"},
    {"tape", "Tape and samples"},
    {"dump", "Stored layout"},
    {"dqe", "Data quality encapsulation"},
    {"network", "Network"},
    {"chapter10", "Chapter 10"},
    {"archive", "Archive of frames", "What the archive's setup record says of the original."},
    {"combine", "Several inputs"},
    {"clock", "Clock"},
    {"replay", "Replay"},
    {"dating", "Replay"},
    {"names", "Bus names", "The name of the bus with this number."},
    {"tmats", "TMATS", "How the TMATS is to be read, where makers differ."},
    {"dictionary", "Dictionary", "How a dictionary's columns are read."},
    {"message", "Messages", "Part of the description of a named message."},
    {"measurement", "Measurements", "Part of the description of a measurement."},
});

struct KeyLine {
    std::string_view key;
    std::string_view line;
    std::string_view choices;  // With a space between them.
};

constexpr auto key_lines = std::to_array<KeyLine>({
    {"pcm.bit_rate", "Bits a second, on one track. Time words can tell it."},
    {"pcm.code", "The line code: how levels stand for bits.",
     "nrz-l nrz-m nrz-s biphase-l biphase-m biphase-s rnrz-l dm-m dm-s"},
    {"pcm.sync", "The pattern that opens each frame, in hex. Either polarity is found."},
    {"pcm.sync_bits", "The length of the sync pattern: 16 to 33."},
    {"pcm.word_bits", "The length of a word, without its parity bit: 4 to 64."},
    {"pcm.words", "Words in a minor frame. The sync counts as one."},
    {"pcm.lengths", "Words of another length, as 5:10, 7-9:12."},
    {"pcm.bit_order", "The bit of each word that is sent first.", "msb lsb"},
    {"pcm.parity", "One more bit for each word but the sync.", "none odd even"},
    {"pcm.parity_place", "Where a word's parity bit lies.", "trailing leading"},
    {"pcm.minor_frames", "Minor frames in a major frame, up to 256."},
    {"subframe.word", "The word that holds the minor frame's number."},
    {"subframe.first_bit", "The counter's first bit; 1 is the most significant."},
    {"subframe.bits", "The counter's length; by default the rest of its word."},
    {"subframe.start", "The counter's value in the first minor frame."},
    {"subframe.direction", "The way that the counter counts.", "up down"},
    {"subframe.reversed", "The counter's bits run the other way from its word's.", "true false"},
    {"lock.search_errors", "Wrong bits allowed in a sync while searching."},
    {"lock.check_frames", "Further syncs needed for lock."},
    {"lock.lock_errors", "Wrong bits allowed in a sync once locked."},
    {"lock.flywheel_frames", "Missing syncs in a row that lock survives."},
    {"lock.slip_bits", "How far a sync may move without a new search."},
    {"bus.encoding", "How the bus is carried; wire is its own waveform, none is plain PCM.",
     "chapter8 aerospatiale wire none"},
    {"bus.slots", "The words that carry bus data, as 5-64,69-255."},
    {"bus.label_bits", "3: parity and 8 buses. 4: no parity and 16 buses.", "3 4"},
    {"bus.parity", "The parity of Chapter 8's 24-bit word.", "odd even"},
    {"bus.tag_after", "The word that a message's time tag follows.",
     "first-command last-command each-command first-status last-word"},
    {"bus.tag_words", "The words in a time tag. The stream's clock gives the rest.", "3 2 1"},
    {"bus.tag_marks", "A tag times the word before it, or the message's first.", "word message"},
    {"bus.frame_time", "Three time words open each frame.", "true false"},
    {"bus.message_time", "Each message is tagged, when encoding.", "true false"},
    {"bus.response_time", "The stream has response times; if not, that label is user data.", "true false"},
    {"bus.time", "How the time words count.", "binary bcd"},
    {"bus.time_zero", "When the binary count is zero, as 001:00:00:00."},
    {"bus.tag_offset_us", "From a command's first bit to the moment that its tag gives."},
    {"bus.response_offset_us", "Added to response words: 2 if they give idle time."},
    {"bus.fill_stripped", "The recorder took the fill out.", "true false"},
    {"bus.quiet_us", "Fill this long shows that a message has stopped."},
    {"bus.crc", "Each frame's last word is a CRC-16.", "true false"},
    {"bus.crc_initial", "The CRC's first value, in hex."},
    {"bus.crc_final_xor", "What the CRC is XORed with at the end, in hex."},
    {"bus.crc_reflected", "Bytes go into the CRC lowest bit first.", "true false"},
    {"bus.crc_covers_sync", "The CRC includes the sync pattern.", "true false"},
    {"bus.mil1553a", "The buses that follow 1553A, as 1,3."},
    {"bus.buffer_words", "The size of the encoder's buffer, when encoding."},
    {"wire.a_p", "The name of the VCD's wire that is side A's positive line."},
    {"wire.a_n", "The name of the VCD's wire that is side A's negative line."},
    {"wire.b_p", "The name of the VCD's wire that is side B's positive line."},
    {"wire.b_n", "The name of the VCD's wire that is side B's negative line."},
    {"wire.polarity", "Inverted if the positive and negative lines were swapped.", "normal inverted"},
    {"wire.timeout_us", "How long a terminal's answer is waited for, in microseconds."},
    {"aerospatiale.flag", "The bit of each byte that is its flag.", "last first"},
    {"aerospatiale.order", "The fields of a word's 21 bits, as data,parity,a,b,c,d."},
    {"aerospatiale.inverted", "Fields that are sent inverted, as a,c."},
    {"aerospatiale.data_order", "The data bit that is sent first.", "msb lsb"},
    {"aerospatiale.date_order", "The half of a date that comes first.", "high low"},
    {"aerospatiale.blank", "The byte that is sent when there is nothing to send, in hex."},
    {"aerospatiale.threshold", "The encoder dates nothing while it holds more bytes than this."},
    {"tape.tracks", "A stream's channels, from 1, as 1,2. Two streams are 1,2; 3,4."},
    {"tape.buses", "A bus number for each stream."},
    {"tape.direction", "The way that the samples run.", "forward reverse"},
    {"tape.speed", "Playback speed over recording speed, as 0.5 or 2."},
    {"tape.irig_channel", "The channel that holds IRIG-B."},
    {"tape.irig_form", "The form of IRIG-B, when encoding.", "modulated level"},
    {"tape.sample_type", "For samples without a header: the type of each.", "u8 s8 s16 s24 s32 f32 f64"},
    {"tape.channels", "For samples without a header: how many channels."},
    {"tape.byte_order", "For samples without a header: the order of their bytes.", "little big"},
    {"tape.equalise", "Make up for a narrow band, where that helps.", "true false"},
    {"tape.sample_rate", "Samples a second. It overrides the header."},
    {"tape.doubt", "A level with a greater chance of being wrong marks its words."},
    {"tape.risk", "A message with a greater chance of being wrong is marked link."},
    {"tape.repair", "Correct a word that fails parity, where the risk allows.", "true false"},
    {"dump.cell_bits", "The unit in which the stream is stored.", "8 16 24 32"},
    {"dump.word_bits", "The stream's bits in each cell."},
    {"dump.byte_order", "The order of a cell's bytes.", "little big"},
    {"dump.align", "The end of a cell at which the stream's bits lie.", "right left"},
    {"dump.bit_order", "The earliest of a cell's bits.", "msb lsb"},
    {"dump.skip", "Bytes before the first whole cell."},
    {"dump.header_bytes", "Bytes between frames that were not on the link."},
    {"dump.frame_bits", "The stream's bits between two headers."},
    {"dqe.payload_bits", "The bits between two quality headers; 0 if there are none."},
    {"dqe.noise", "A block with a greater chance of wrong bits is noise."},
    {"combine.frames", "Merge copies frame by frame; if not, message by message.", "true false"},
    {"combine.clock", "Place the input by its clock; if not, by its traffic.", "true false"},
    {"combine.delay_ms", "The longest that one live input waits for another."},
    {"network.format", "What the datagrams hold.",
     "raw chapter10-1 chapter10-2 chapter10-3 irig218-10 irig218-20 inet-x iena"},
    {"network.skip", "Bytes to take off the start of each datagram."},
    {"network.trim", "Bytes to take off the end of each datagram."},
    {"network.reorder_ms", "How long a missing datagram is waited for."},
    {"network.flow", "The flow of a capture to read: ADDRESS:PORT, or a port."},
    {"network.stream", "The stream ID, key or source ID to read, as 0x153."},
    {"network.payload_offset", "The byte of a datagram at which the PCM starts."},
    {"network.blocks", "The payload is parser-aligned blocks.", "true false"},
    {"network.frame_bytes", "What follows whole frames of this length is padding."},
    {"network.time", "The clock of a stream without time words.", "header arrival"},
    {"network.tai_minus_utc_s", "Seconds taken off a header's time; 37 turns TAI into UTC."},
    {"clock.year", "The year in which the input starts."},
    {"clock.prefer", "The clock to go by, where a tape has both.", "stream irig"},
    {"clock.step_s", "A forward jump of more seconds than this starts a segment."},
    {"clock.seek", "A command may seek to a time, and not read up to it.", "true false"},
    {"chapter10.damaged", "Leave out a damaged packet's messages, or list them as link.", "skip mark"},
    {"chapter10.mode", "How PCM is stored, when encoding.", "packed unpacked throughput"},
    {"chapter10.alignment", "The alignment of stored PCM, when encoding.", "16 32"},
    {"chapter10.long_words", "How unpacked mode cuts a 24-bit word: 12+12, 8+16 or 16+8.",
     "even short-first short-last"},
    {"chapter10.randomized", "The recorder stored RNRZ-L without derandomizing it.", "true false"},
    {"chapter10.swap_bytes", "False for a source that stores PCM bytes in time order.", "true false"},
    {"chapter10.stamps", "What a 1553 message's stamp marks.", "auto first-bit last-bit command-end"},
    {"chapter10.bus_bytes", "The order of each 1553 word's bytes.", "auto low-first high-first"},
    {"chapter10.ptp_time", "What IEEE 1588 seconds count.", "usual tai utc"},
    {"chapter10.tai_minus_utc_s", "Seconds taken off TAI to give UTC."},
    {"chapter10.invalid_time", "What to do with time packets that are flagged invalid.", "skip use"},
    {"archive.notes", "Read an archive's frames by their notes packets.", "true false"},
    {"replay.response_us", "Either recorded, or 2 to 25.5 for every response time."},
    {"replay.link", "What a replay does with messages that the link damaged.", "mark omit"},
    {"replay.delay_ms", "How far a replay runs behind a live input."},
    {"replay.max_delay_ms", "A bus later than this gets no dating messages."},
    {"dating.when", "When a replay adds dating messages.", "idle always never"},
    {"dating.rt", "The terminal address of dating messages."},
    {"dating.subaddress", "The subaddress of dating messages."},
    {"dating.interval_us", "The least time between dated messages."},
    {"dictionary.bit_numbering", "How a dictionary numbers a word's bits, from the top.", "1-16 0-15 15-0 4-19"},
    {"dictionary.decimal_mark", "The decimal mark in a dictionary's cells.", "point comma"},
});

}  // namespace

KeyHelp help_for(std::string_view key) {
    const auto* table = std::ranges::find(table_lines, key.substr(0, key.find('.')), &TableLine::table);
    if (table == table_lines.end()) return {.rank = table_lines.size(), .group = "Other keys"};
    KeyHelp help{static_cast<std::size_t>(table - table_lines.begin()), table->group, table->line};
    const auto* own = std::ranges::find(key_lines, key, &KeyLine::key);
    if (own == key_lines.end()) return help;
    help.line = own->line;
    for (std::string_view rest = own->choices; !rest.empty();) {
        help.choices.push_back(rest.substr(0, rest.find(' ')));
        rest.remove_prefix(std::min(rest.size(), help.choices.back().size() + 1));
    }
    return help;
}

}  // namespace rebus::session
