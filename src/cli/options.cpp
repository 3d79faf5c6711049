#include "cli/options.h"

#include <unistd.h>

#include <sstream>
#include <vector>

#include <fmt/format.h>
#include <boost/program_options.hpp>

namespace rebus::cli {
namespace {

namespace po = boost::program_options;
using Strings = std::vector<std::string>;

po::value_semantic* one(const char* name) { return po::value<std::string>()->value_name(name); }
po::value_semantic* many(const char* name) { return po::value<Strings>()->value_name(name); }

}  // namespace

po::options_description options_of(Command command) {
    constexpr unsigned width = 100;
    po::options_description all(width);
    // clang-format off
    po::options_description format("Format", width);
    format.add_options()
        ("profile,p", many("P"), "a TOML or TMATS file, a CSV or YAML dictionary, or a built-in (see `rebus profiles`); repeatable")
        ("set", many("KEY=VALUE"), "override one key of the profile; repeatable")
        ("channel", one("N"), "the PCM channel of a Chapter 10 recording");
    if (command != Command::Cut && command != Command::Compare && command != Command::Console) format.add_options()
        ("tape-from", one("SECONDS"), "read samples or bits from this place, counted from the file's start")
        ("tape-to", one("SECONDS"), "and up to this one");
    if (command == Command::Inspect) return all.add(format);
    if (command == Command::Cut) {
        po::options_description stretch("Stretch", width);
        stretch.add_options()
            ("from", one("TIME"), "start here: 097:09:03:06.5, 09:03:06, or seconds from the first message")
            ("to", one("TIME"), "stop before this")
            ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
            ("output,o", one("FILE"), "the file to write, of the same kind as the input");
        return all.add(format).add(stretch);
    }
    if (command == Command::Console) {
        format.add_options()
            ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
            ("capture", one("FILE.pcap"), "where a live input is saved (default: a new file in Documents)")
            ("no-capture", "keep no copy of a live input");
        return all.add(format);
    }
    format.add_options()
        ("report", one("FILE"), "write the counters as JSON");
    if (command != Command::BitErrorTest && command != Command::Compare) format.add_options()
        ("sha256", "add each input's SHA-256 to the report")
        ("also", many("INPUT"), "another copy of the stream, or another part of the flight; repeatable. --set input.2.KEY=VALUE or input.2.channel=N is for the second input alone");
    po::options_description files("Outputs", width);
    files.add_options()
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), command == Command::Encode ? "a .bin, .wav or .c10 file, or udp://ADDRESS:PORT; .txt, .csv or .jsonl lists what was sent"
                                                       : "a .txt, .csv, .jsonl, .c10 or .vcd file, udp://ADDRESS:PORT, usb: or null:; repeatable")
        ("format", one("ENDING"), "what to write to standard output, as in --format csv")
        ("measurements", one("FILE"), "write the measurements: CSV with a row for each sample, or a .mat file")
        ("wide", one("FILE.csv"), "write them with a column for each measurement")
        ("rate", one("HZ"), "with --wide: rows at this rate, each with the latest values")
        ("record", one("FILE"), "save the received bits, even if they hold no frames")
        ("frames", one("FILE.c10"), "save the recovered frames as Chapter 10 PCM")
        ("capture", one("FILE.pcap"), "save a live input exactly as it arrives: the safe copy");
    if (command == Command::Decode || command == Command::Replay) files.add_options()
        ("events", one("FILE"), "write what happened, as `rebus events` does: a .txt, .csv or .jsonl file");
    po::options_description episodes("Events", width);
    episodes.add_options()
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), "a .txt, .csv or .jsonl file; repeatable")
        ("format", one("ENDING"), "what to write to standard output: txt, csv or jsonl")
        ("capture", one("FILE.pcap"), "save a live input exactly as it arrives");
    po::options_description statistics("Figures", width);
    statistics.add_options()
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), "a .txt, .json or .html file; repeatable")
        ("format", one("ENDING"), "what to write to standard output: txt, json or html")
        ("window", one("MS"), "the time over which a peak load is taken (default 100)")
        ("capture", one("FILE.pcap"), "save a live input exactly as it arrives");
    po::options_description differences("Differences", width);
    differences.add_options()
        ("ignore-words", many("WORDS"), "do not compare these data words, as 1,4-6; or of some messages, as rt=5,sa=2:1,4-6; repeatable")
        ("ignore-data", "compare no data word's value")
        ("with-dating", "compare dating messages too")
        ("overlap", "compare only the time that both inputs cover")
        ("show", one("N"), "list so many differences in text (default 50)")
        ("start-time", one("TIME"), "when an input with no clock starts, as 097:09:03:00")
        ("output,o", many("OUT"), "a .txt file, or a .csv file with every difference; repeatable")
        ("format", one("ENDING"), "what to write to standard output: txt or csv");
    po::options_description selection("Selection (numbers may be lists, as 1,4-6)", width);
    selection.add_options()
        ("bus", many("N"), "only these buses")
        ("rt", many("N"), "only messages to or from these terminals")
        ("subaddress", many("N"), "only these subaddresses")
        ("exclude", many("WHAT"), "drop messages, as rt=5, rt=5,sa=2 or mode=8; repeatable")
        ("errors-only", "only messages with an error")
        ("from", one("TIME"), "start here: 097:09:03:06.5, 09:03:06, or seconds from the first message")
        ("to", one("TIME"), "stop before this")
        ("where", one("EXPR"), "only messages for which this holds, as 'rt == 5 && d1 > 0x7FFF'")
        ("around", one("SECONDS"), "with --where: also the messages this long before and after each")
        ("keep-unanswered", "also take values from a message that only its receiver did not answer");
    po::options_description rehearsal("Synthetic flight and link damage", width);
    rehearsal.add_options()
        ("seed", one("N"), "picks the flight and the damage (default 1)")
        ("duration", one("SECONDS"), "the flight's length (default 10)")
        ("buses", one("N"), "how many buses it has (default 2; Aerospatiale, 1)")
        ("story", "give it a failing terminal, for `rebus events` to find")
        ("sortie", "make it fly a ten-minute circuit, whose values `-p synthetic` reads")
        ("bit-errors", one("RATE"), "the share of bits that are wrong, as 1e-5")
        ("slips", one("N"), "bit slips a second, on average")
        ("fades", one("N"), "fades a second, on average")
        ("fade-ms", one("MS"), "the length of a fade or a dropout (default 2)")
        ("ebn0", one("DB"), "noise in a WAV, as Eb/N0")
        ("low-pass", one("SHARE"), "the top of a WAV's band, as a share of the bit rate: 0.4 for a narrow one")
        ("high-pass", one("SHARE"), "the bottom of that band: 0.01 for a tape without DC")
        ("flutter", one("PERCENT"), "a WAV's peak error of speed")
        ("speed-error", one("PERCENT"), "a WAV's steady error of speed")
        ("dropouts", one("N"), "a WAV's dropouts a second on each track, on average");
    po::options_description test("Bit error test", width);
    test.add_options()
        ("pattern", one("PN"), command == Command::Encode ? "send pn11 or pn15 in place of frames" : "pn11 or pn15 (default: whichever is there)");
    po::options_description live("Live input", width);
    live.add_options()
        ("duration", one("SECONDS"), "stop this long after starting to listen");
    if (command != Command::BitErrorTest) live.add_options()
        ("status", one("FILE"), "replace this each second with the report so far, and the link's state");

    po::options_description repeats("Repeating", width);
    repeats.add_options()
        ("loop", "start again at the end, until Ctrl-C")
        ("laps", one("N"), "play it N times");
    po::options_description lab("For the lab", width);
    lab.add_options()
        ("speed", one("X"), "divide idle time by X; the messages keep their length")
        ("max-gap", one("SECONDS"), "shorten longer silences to this")
        ("mute-rt", many("N"), "leave out this terminal's words, so that a real unit can answer")
        ("inject", many("RULE"), "'ACTION if EXPR' gives a fault to the messages for which EXPR holds; repeatable. "
                                 "ACTION is drop, no-response, busy, a status bit such as terminal-flag, late, "
                                 "response_us=N, other-side, extra-word, missing-word, bad-parity[=WORD], "
                                 "bad-sync[=WORD] or WORD=EXPR. WORD is command, status, or d1 to d32");
    po::options_description outputs("Outputs", width);
    outputs.add_options()
        ("output,o", many("OUT"), "usb:, or a file as for replay; repeatable")
        ("report", one("FILE"), "write the counters as JSON");
    // clang-format on
    if (command == Command::SelfTest) return all.add(outputs).add(repeats);
    if (command == Command::BitErrorTest) return all.add(format).add(test).add(live);
    if (command == Command::Compare) return all.add(format).add(differences).add(selection);
    if (command == Command::Events) return all.add(format).add(episodes).add(selection).add(live);
    all.add(format).add(command == Command::Stats ? statistics : files).add(selection);
    if (command != Command::Encode) all.add(live);
    if (command == Command::Replay) all.add(repeats).add(lab);
    if (command == Command::Encode) all.add(rehearsal).add(test);
    return all;
}

std::string describe_options(Command command) {
    std::ostringstream text;
    text << options_of(command);
    return text.str();
}

}  // namespace rebus::cli
