// Measures the console's real window: live under full load, on a file of a gigabyte, and in finding an hour's fault.

#include <fstream>

#include <QAction>
#include <QElapsedTimer>
#include <QLineEdit>
#include <QTimer>

#include "station/io/destination.h"
#include "station/io/output_file.h"
#include "telemetry/chapter10/bus_writer.h"
#include "ui/console_rig.h"

namespace rebus::test {
namespace {

double mebibytes(std::string_view field) {
    std::ifstream status("/proc/self/status");
    std::string word;
    while (status >> word && word != field) {
    }
    double kibibytes = 0;
    status >> kibibytes;
    return kibibytes / 1024;
}

// The most processor time that the window's thread has taken between two looks at its events.
class Lag {
public:
    Lag() {
        QObject::connect(&timer_, &QTimer::timeout,
                         [this] { longest_ = std::max(longest_, used() - std::exchange(last_, used())); });
        timer_.start(1);
    }
    [[nodiscard]] double longest_ms() const { return longest_; }

private:
    static double used() {
        timespec time{};
        ::clock_gettime(CLOCK_THREAD_CPUTIME_ID, &time);
        return 1e3 * static_cast<double>(time.tv_sec) + 1e-6 * static_cast<double>(time.tv_nsec);
    }

    QTimer timer_;
    double last_ = used();
    double longest_ = 0;
};

// Eight buses with no more than the least gap between messages of 1 to 32 words.
std::uint64_t write_full_buses(const std::string& path, Ticks duration) {
    io::OutputFile file(io::FilePath{path});
    file.commit();
    chapter10::BusWriter writer({1, 2, 3, 4, 5, 6, 7, 8}, {}, file);
    std::uint64_t count = 0;
    for (Ticks time{}; time < duration; count += 8) {
        const auto n = static_cast<unsigned>(count / 8);
        mil1553::Message message{.time = time};
        const auto command = mil1553::Command::make(n % 30, false, 1 + n % 4, 1 + n % 30);
        message.add(mil1553::Role::Command, command.word);
        while (message.size <= command.word_count()) message.add(mil1553::Role::Data, static_cast<std::uint16_t>(n));
        message.add(mil1553::Role::Status, mil1553::status::of_terminal(command.rt()));
        for (; message.bus <= 8; ++message.bus) writer.push({&message, 1});
        time += mil1553::MessageView(message).duration() + 2us;
    }
    writer.finish();
    file.close();
    return count;
}

void show_each_tab(const ConsoleRig& rig, int wait_ms) {
    auto& tabs = rig.find<QTabWidget>("tabs");
    for (int tab = 1; tab <= tabs.count(); ++tab) {
        tabs.setCurrentIndex(tab % tabs.count());
        QTest::qWait(wait_ms);
    }
}

bool live(const Scratch& scratch) {
    const std::uint64_t sent = write_full_buses(scratch.path("full.c10"), 60s);
    const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
    const ConsoleRig rig({url, "--capture", scratch.path("all.pcap")});
    ConsoleRig::wait_for([&] { return rig.view()->counts.input.listener.has_value(); });
    const Background source(scratch.path(""), "rebus encode full.c10 --set pcm.bit_rate=16e6 -o " + url);
    const Lag lag;
    show_each_tab(rig, 3000);
    const double early = mebibytes("VmRSS:");
    show_each_tab(rig, 5000);
    const bool all = ConsoleRig::wait_for([&] { return rig.view()->statistics.messages >= sent; });
    fmt::print(
        "live, eight full buses for a minute: {} of {} messages counted, {} damaged; {:.0f} MiB at 27 s, {:.0f} MiB at "
        "the end; longest work in the window {:.0f} ms\n",
        rig.view()->statistics.messages, sent, rig.view()->statistics.damaged, early, mebibytes("VmRSS:"),
        lag.longest_ms());
    return all;
}

void large_file(const Scratch& scratch) {
    write_full_buses(scratch.path("large.c10"), 950s);
    QElapsedTimer clock;
    clock.start();
    const ConsoleRig rig({scratch.path("large.c10")});
    ConsoleRig::wait_for([&] { return rig.rows("messages") > 0; });
    const qint64 first = clock.elapsed();
    const Lag lag;
    rig.wait_for_index();
    const qint64 indexed = clock.elapsed();
    rig.press(Qt::Key_Space);
    qint64 slowest = 0;
    for (int n = 1; n <= 40; ++n) {
        const double share = n * 37 % 101 / 101.0;
        clock.start();
        rig.click_timeline(share);
        ConsoleRig::wait_for([&] {
            const int row = rig.find<QTableView>("messages").currentIndex().row();
            const auto time = parse_time(rig.cell("messages", row, 1));
            return time && std::abs(in_seconds(*time) / 950 - share) < 0.003;
        });
        slowest = std::max(slowest, clock.elapsed());
    }
    show_each_tab(rig, 300);
    fmt::print(
        "a file of {:.2f} GB: first messages after {} ms, indexed after {:.1f} s; slowest of 40 seeks {} ms; at most "
        "{:.0f} MiB; longest work in the window {:.0f} ms\n",
        static_cast<double>(std::filesystem::file_size(scratch.path("large.c10"))) / 1e9, first,
        static_cast<double>(indexed) / 1e3, slowest, mebibytes("VmHWM:"), lag.longest_ms());
}

void find_the_fault(const Scratch& scratch) {
    scratch.must(
        "rebus encode --story --sortie --buses 8 --duration 3600 --set pcm.bit_rate=3e6 --set bus.frame_time=true "
        "--bit-errors 1e-7 --fades 0.2 --fade-ms 300 -o hour.bin");
    QElapsedTimer clock;
    clock.start();
    const ConsoleRig rig({scratch.path("hour.bin"), "-p", "synthetic"});
    const Lag lag;
    rig.wait_for_index();
    const qint64 indexed = clock.restart();
    const int silence = rig.row_with("events", 3, "silent");
    rig.choose_from_menu("events", silence, 0, "List only");
    ConsoleRig::wait_for([&] { return rig.label("detail-heading").find("RT 9 silent") != std::string::npos; });
    const qint64 listed = clock.restart();
    ConsoleRig::choose_stretch({}, {}, false, scratch.path("minute.c10"));
    rig.choose_from_menu("events", silence, 0, "Export the minute");
    std::ignore = rig.wait_for_label("banner", "minute.c10");
    const qint64 exported = clock.restart();
    rig.window->chart_measurement("altitude");
    rig.window->chart_measurement("roll");
    rig.show_tab("Messages");
    rig.type("expression", "d1 < 0");
    rig.press(Qt::Key_F3);
    std::ignore = rig.wait_for_label("banner", "no later message");
    show_each_tab(rig, 3000);
    fmt::print(
        "a damaged hour of eight buses, with {} events: indexed after {:.1f} s; the silent terminal listed in {} ms, "
        "its minute "
        "exported in {} ms; at most {:.0f} MiB so far; longest work in the window {:.0f} ms\n",
        rig.rows("events"), static_cast<double>(indexed) / 1e3, listed, exported, mebibytes("VmHWM:"),
        lag.longest_ms());
}

}  // namespace
}  // namespace rebus::test

int main(int /*argc*/, char** argv) {
    const rebus::test::ConsoleApplication application(argv);
    const rebus::test::Scratch scratch;
    rebus::test::large_file(scratch);
    rebus::test::find_the_fault(scratch);
    return rebus::test::live(scratch) ? 0 : 1;
}
