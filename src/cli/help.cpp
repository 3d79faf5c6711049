#include "cli/help.h"

#include <algorithm>
#include <array>

namespace rebus::cli {

bool asks_for_help(const std::vector<std::string>& arguments) {
    return std::ranges::any_of(arguments,
                               [](const std::string& argument) { return argument == "--help" || argument == "-h"; });
}

std::string general_help() {
    return R"(rebus puts a vehicle's MIL-STD-1553 bus back together from its telemetry.

Usage:
  rebus decode  INPUT [options]   the messages as the vehicle's bus carried them
  rebus replay  INPUT [options]   the re-created bus: gaps rebuilt, dating messages added
  rebus encode [INPUT] [options]  the airborne side: messages in, PCM out
  rebus inspect INPUT [options]   what is in this input? Prints a profile for it
  rebus stats   INPUT [options]   bus loading, and figures for each command word
  rebus events  INPUT [options]   what happened: a line for each gap, silence or fault
  rebus compare FIRST SECOND      hold two inputs against each other, and list what differs
  rebus cut     INPUT [options]   save a stretch of it, as a file of the same kind
  rebus bert    INPUT [options]   count the bit errors in a PN11 or PN15 test stream
  rebus devices                   list the USB transmitters attached
  rebus selftest [-o usb:]        a fixed pattern for bringing up a transmitter
  rebus profiles [NAME]           list the built-in profiles, or print one
  rebus COMMAND --help            that command's options
  rebus --version

INPUT is PCM bits, a WAV or FLAC, a Chapter 10 recording, a packet capture, a .jsonl listing,
or the wire itself as a VCD or an oscilloscope's samples;
- is standard input; udp://ADDRESS:PORT and tcp://HOST:PORT are live.
--also INPUT joins other receivers' copies, or other parts of the flight, into one result.

Examples:
  rebus encode -o flight.bin                make a synthetic flight
  rebus decode flight.bin | less            read its messages
  rebus replay flight.bin -o flight.c10     re-create its buses for an analyzer

Exit status: 0 done, even if damage was met; 1 failed; 2 wrong command line or profile;
3 compare found differences.
)";
}

std::string command_help(Command command) {
    struct Page {
        const char* usage;
        const char* examples;
    };
    constexpr std::array<Page, static_cast<std::size_t>(Command::Console) + 1> pages{{
        {R"(Usage: rebus decode INPUT [options]
Lists the messages as the vehicle's bus carried them, by default on standard output.
)",
         R"(  rebus decode flight.bin --set pcm.words=128 --set bus.frame_time=true
  rebus decode flight.c10 --bus 3 --rt 5 --from 09:03:00 --to 09:04:00 -o rt5.csv
  rebus decode flight.bin -p vehicle.toml --errors-only --report counters.json
  rebus decode north.wav --also south.wav --also aboard.c10 -o flight.c10
  rebus decode site.c10 --also site.c10 --set input.1.channel=7 --set input.2.channel=8
  rebus decode range.c10 --channel 2 -p gauges.toml --measurements values.csv
  rebus decode flight.c10 -p icd.csv -o null: --measurements values.mat --wide values.csv --rate 10
)"},
        {R"(Usage: rebus replay INPUT [options]
Re-creates the bus: rebuilds the gaps and adds dating messages.
)",
         R"(  rebus replay flight.bin -p vehicle.toml -o flight.c10
  rebus replay udp://0.0.0.0:5000 --capture flight.pcap --bus 1 -o usb:
  rebus replay flight.c10 --bus 2 --to 0.1 -o wires.vcd
  rebus replay edited.jsonl --set dating.when=never -o bench.c10
  rebus replay flight.c10 --bus 2 --laps 3 --mute-rt 5 --exclude mode=8 -o usb:
  rebus replay flight.c10 --bus 2 --inject 'no-response if rt == 5' --inject 'd2=d2+1 if sa == 3' -o usb:
)"},
        {R"(Usage: rebus encode [INPUT] [options]
Makes a PCM stream from messages or, without INPUT, from a synthetic flight.
)",
         R"(  rebus encode -o flight.bin
  rebus encode flight.c10 --set pcm.bit_rate=5e6 -o flight.bin
  rebus encode --bit-errors 1e-5 --slips 1 --fades 1 -o poor.bin -o sent.jsonl
  rebus encode --duration 1 --set pcm.code=rnrz-l --ebn0 12 --flutter 0.5 -o tape.wav
  rebus encode -p aerospatiale -o rehearsal.c10
  rebus encode --duration 600 -o udp://127.0.0.1:5000
)"},
        {R"(Usage: rebus selftest [options]
Sends all ten transfer formats on both sides, and lists what an analyzer should show.
Without -o usb: it only lists them.
)",
         R"(  rebus selftest -o usb:
  rebus selftest -o usb:SERIAL --loop -o null:
)"},
        {R"(Usage: rebus bert INPUT [options]
Counts the wrong bits and the slips in a PN11 or PN15 test stream.
)",
         R"(  rebus bert receiver.wav --set pcm.bit_rate=1e6
  rebus bert recording.c10 --channel 51 --pattern pn15
)"},
        {R"(Usage: rebus inspect INPUT [options]
Tells what an input is, and prints a profile that marks each value as found or assumed.
Given a dictionary, it checks that and prints it as TOML.
)",
         R"(  rebus inspect unknown.wav > unknown.toml
  rebus inspect recording.c10 --channel 10
  rebus inspect icd.csv > icd.toml
)"},
        {R"(Usage: rebus stats INPUT [options]
Gives the link's quality, each bus's loading, and figures for each command word.
)",
         R"(  rebus stats flight.c10 --bus 2
  rebus stats flight.bin --window 20 --format json
  rebus stats flight.bin -o report.html
)"},
        {R"(Usage: rebus events INPUT [options]
Tells what happened, in a line for each episode: lost data, a silent terminal, faulty messages,
a status bit that stayed set, a change of side, a command that stopped.
)",
         R"(  rebus encode --story -o flight.bin && rebus events flight.bin
  rebus events flight.c10 --bus 3 --rt 5 -o rt5.csv
  rebus events udp://0.0.0.0:5000 --capture flight.pcap
)"},
        {R"(Usage: rebus cut INPUT --from TIME --to TIME -o FILE [options]
Saves a stretch of a file as a file of the same kind, which opens alone. Either time may be left out.
)",
         R"(  rebus cut flight.c10 --from 09:03:00 --to 09:04:00 -o event.c10
  rebus cut tape.wav -p vehicle.toml --to 30 -o start.wav
)"},
        {R"(Usage: rebus compare FIRST SECOND [options]
Holds two inputs of any kind against each other, bus by bus, whatever their clocks.
The status is 0 if their sides, words and order agree, 3 if not, and 1 if none could be compared.
--set input.2.KEY=VALUE is for SECOND alone. --from and --to go by FIRST's clock.
)",
         R"(  rebus compare flight.c10 analyzer.vcd --bus 2 --overlap
  rebus compare flight.bin bench.c10 --ignore-words rt=5,sa=2:1-2 -o differences.csv
)"},
        {R"(Usage: rebus-console [INPUT] [options]
The operator's console. Without INPUT, it offers the synthetic flight.
)",
         R"(  rebus-console flight.c10
  rebus-console udp://0.0.0.0:5000 -p vehicle.toml
)"},
    }};
    const Page& page = pages[static_cast<std::size_t>(command)];
    return page.usage + describe_options(command) + "\nExamples:\n" + page.examples;
}

}  // namespace rebus::cli
