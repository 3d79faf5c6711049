#include <QAction>
#include <QCheckBox>
#include <QComboBox>
#include <QDialog>
#include <QLabel>
#include <QLineEdit>
#include <QMenu>
#include <QMimeData>
#include <QPlainTextEdit>
#include <QPushButton>
#include <QScrollBar>
#include <QSettings>
#include <QTableWidget>
#include <csignal>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "ui/console_rig.h"

namespace rebus::test {
namespace {

using State = session::View::State;

class Console : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        QSettings().clear();
        must(
            "rebus encode --duration 12 --set pcm.bit_rate=2e6 --set pcm.words=200 --bit-errors 1e-6 --fades 0.5 "
            "--fade-ms 30 -o in.bin");
    }

    // Indexed, and paused half way.
    ConsoleRig& open(const std::string& name = "in.bin", Strings options = {}) {
        options.push_back(path(name));
        rig.emplace(options).wait_for_index();
        if (rig->view()->state == State::Playing) rig->press(Qt::Key_Space);
        seek(0.5);
        return *rig;
    }

    void seek(double share) {
        rig->click_timeline(share);
        ASSERT_TRUE(ConsoleRig::wait_for([&] {
            const auto view = rig->view();
            return !view->seeking && std::abs(in_seconds(view->position) / in_seconds(view->length) - share) < 0.003 &&
                   selected() == view->next_number && rig->label("message-count") == grouped(view->statistics.messages);
        }));
    }

    [[nodiscard]] std::uint64_t selected() const { return rig->selected(); }

    void export_to(const std::string& name) {
        ConsoleRig::choose_file(path(name));
        rig->press(QKeySequence("Ctrl+E"));
        EXPECT_TRUE(rig->wait_for_label("banner", ui::text(name)));
    }

    [[nodiscard]] nlohmann::json stats(const std::string& arguments) const {
        return nlohmann::json::parse(must("rebus stats --format json " + arguments));
    }

    std::optional<ConsoleRig> rig;
};

TEST_F(Console, PlaysToTheEndWithTheCountsOfTheCommandLine) {
    ConsoleRig& console = open();
    console.find<QComboBox>("speed").setCurrentText("1000 x");
    console.press(Qt::Key_Space);
    ASSERT_TRUE(console.wait_for_label("position", "At the end"));
    const auto expected = stats("in.bin");
    std::uint64_t bus_errors = 0;
    for (const auto& bus : expected["buses"]) bus_errors += bus["with_bus_errors"].get<std::uint64_t>();
    EXPECT_EQ(console.label("message-count"), grouped(expected["messages"]));
    EXPECT_EQ(console.label("bus-errors"), grouped(bus_errors));
    EXPECT_EQ(console.label("link-errors"), grouped(expected["link"]["damaged_messages"]));
    EXPECT_EQ(console.label("frame-lock"), "LOCK");
    console.show_tab("Figures");
    console.find<QTabWidget>("figure-pages").setCurrentIndex(2);
    EXPECT_EQ(console.find<QPlainTextEdit>("figures").toPlainText().toStdString(),
              must("rebus stats " + path("in.bin")));
    EXPECT_TRUE(
        std::ranges::any_of(console.view()->history->activity.bins(), &analysis::History::Activity::lock_losses));
}

TEST_F(Console, ASeekOrAStepLandsOnTheMessageThatTheListingHasThere) {
    must("rebus decode in.bin -o in.c10 -o all.csv");
    for (const std::string name : {"in.bin", "in.c10"}) {
        ConsoleRig& console = open(name);
        for (const double share : {0.9, 0.2}) {
            seek(share);
            const std::uint64_t before = selected();
            console.press(Qt::Key_S);
            ASSERT_TRUE(ConsoleRig::wait_for([&] { return selected() == before + 1; }));
            const std::string time = must(fmt::format("sed -n {}p all.csv | cut -d, -f1", before + 2));
            EXPECT_THAT(console.label("detail-heading"), testing::StartsWith(std::string(trimmed(time))));
        }
    }
}

TEST_F(Console, ScrollingReachesTheFirstMessageAndTheLast) {
    ConsoleRig& console = open();
    QScrollBar& bar = *console.find<QTableView>("messages").verticalScrollBar();
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return bar.setValue(0), console.cell("messages", 0, 0) == "1"; }));
    const std::string last = grouped(stats("in.bin")["messages"]);
    EXPECT_TRUE(ConsoleRig::wait_for(
        [&] { return bar.setValue(bar.maximum()), console.row_with("messages", 0, ui::text(last)) >= 0; }));
}

TEST_F(Console, FiltersListAndExportWhatTheCommandLineSelects) {
    ConsoleRig& console = open();
    console.find<QComboBox>("bus-filter").setCurrentText("Bus 2");
    console.find<QComboBox>("terminal-filter").setCurrentText("RT 5");
    console.find<QComboBox>("subaddress-filter").setCurrentText("Subaddress 2");
    const std::string options = "rebus decode in.bin --bus 2 --rt 5 --subaddress 2 ";
    for (const std::string ending : {"csv", "jsonl", "txt", "vcd"}) {
        export_to("out." + ending);
        EXPECT_EQ(read("out." + ending), must(options + "--format " + ending));
    }
    export_to("out.c10");
    EXPECT_EQ(must("rebus decode out.c10"), must(options + "--format c10 | rebus decode -"));
    console.find<QCheckBox>("errors-filter").click();
    const std::ptrdiff_t errors = std::ranges::count(must(options + "--errors-only --format jsonl"), '\n');
    ASSERT_GT(errors, 0);
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return std::ssize(console.view()->page->entries) == errors; }));
}

TEST_F(Console, SelectedRowsAreExportedButNeverOverTheInput) {
    must("rebus decode in.bin -o in.jsonl");
    ConsoleRig& console = open("in.jsonl");
    auto& table = console.find<QTableView>("messages");
    const std::uint64_t first = selected();
    for (int n = 0; n < 4; ++n) QTest::keyClick(&table, Qt::Key_Down, Qt::ShiftModifier);
    export_to("five.jsonl");
    EXPECT_EQ(read("five.jsonl"), must(fmt::format("sed -n {},{}p in.jsonl", first, first + 4)));
    console.window->session()->export_to(path("in.jsonl"), {});
    EXPECT_TRUE(console.wait_for_label("banner", "also the input"));
}

TEST_F(Console, NextErrorVisitsEachInTurn) {
    ConsoleRig& console = open();
    std::istringstream numbers(must(
        fmt::format("rebus decode in.bin --format jsonl | grep -n '\"errors\":..[a-z]' | cut -d: -f1 | awk '$1 > {}'",
                    selected())));
    std::uint64_t expected = 0;
    for (int n = 0; n < 3; ++n) {
        ASSERT_TRUE(numbers >> expected);
        console.press(Qt::Key_N);
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return selected() == expected; }));
        EXPECT_THAT(console.label("detail-heading"), HasSubstr("Errors: "));
    }
}

TEST_F(Console, PinnedWordsThatLeaveTheReferenceAreRedAndBold) {
    ConsoleRig& console = open();
    console.show_tab("Monitor");
    EXPECT_EQ(console.cell("monitor", 0, 3), "RT 1/1 to BC, 24 words");
    for (const int row : {0, 1, 2}) console.click_cell("monitor", row, 0);
    console.click_cell("monitor", 4, 3);
    console.press(Qt::Key_P);
    ASSERT_EQ(console.rows("pinned"), 8);
    const auto words = [&] {
        Strings all;
        for (int column = 1; column <= 16; ++column) all.push_back(console.cell("pinned", 0, column));
        return all;
    };
    const Strings before = words();
    console.press(Qt::Key_R);
    ConsoleRig::choose_file(path("ref.json"));
    console.find<QAction>("save-reference").trigger();
    console.press(QKeySequence("Shift+R"));
    console.show_tab("Messages");
    seek(0.8);
    ConsoleRig::choose_file(path("ref.json"));
    console.find<QAction>("load-reference").trigger();
    console.show_tab("Monitor");
    std::set<bool> outcomes;
    for (std::size_t n = 0; n < before.size(); ++n) {
        const QModelIndex index = console.find<QTableView>("pinned").model()->index(0, static_cast<int>(n) + 1);
        const bool changed = *outcomes.insert(words()[n] != before[n]).first;
        EXPECT_EQ(index.data(Qt::FontRole).value<QFont>().bold(), changed);
        EXPECT_EQ(index.data(Qt::ForegroundRole).value<QColor>() == ui::colour(ui::Ink::Bad), changed);
    }
    EXPECT_EQ(outcomes.size(), 2);
}

TEST_F(Console, EveryViewDrawsForATape) {
    must("rebus encode --duration 0.5 --ebn0 14 --set pcm.bit_rate=5e5 -o in.wav");
    ConsoleRig& console = open("in.wav");
    EXPECT_THAT(console.label("bit-lock"), testing::StartsWith("LOCK 1"));
    std::set<QByteArray> pictures;
    for (int tab = 1; tab <= 7; ++tab) {
        console.press(QKeySequence(QString("Ctrl+%1").arg(tab)));
        const QImage picture = console.find<QTabWidget>("tabs").currentWidget()->grab().toImage();
        pictures.emplace(reinterpret_cast<const char*>(picture.constBits()), picture.sizeInBytes());
    }
    EXPECT_EQ(pictures.size(), 7);
    EXPECT_LE(console.window->minimumSizeHint().width(), 1366);
    EXPECT_LE(console.window->minimumSizeHint().height(), 700);
}

TEST_F(Console, TheDetectedFormatCanBeEditedSavedAndPickedByName) {
    ConsoleRig& console = open();
    console.show_dock("Format");
    auto& form = console.find<QTableWidget>("format");
    const auto value_of = [&](const char* key) {
        return form.item(form.findItems(key, Qt::MatchExactly).at(0)->row(), 1);
    };
    EXPECT_EQ(value_of("pcm.words")->text().toInt(), 200);
    console.find<QLineEdit>("profile-name").setText("my vehicle");
    console.find<QPushButton>("save-profile").click();
    EXPECT_EQ(must("rebus decode in.bin -p 'my vehicle' 2>&1 | grep -v 'found '"),
              must("rebus decode in.bin 2>&1 | grep -v 'found '"));

    value_of("pcm.words")->setText("128");
    ConsoleRig::answer(false);
    console.find<QPushButton>("save-profile").click();
    EXPECT_EQ(run("rebus decode in.bin -p 'my vehicle' -o null:").status, 0);
    console.find<QPushButton>("apply").click();
    EXPECT_TRUE(console.wait_for_label("banner", "pcm.words=200"));
    auto& profiles = console.find<QComboBox>("profiles");
    profiles.setCurrentText("my vehicle");
    Q_EMIT profiles.textActivated("my vehicle");
    console.wait_for_index();
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return console.rows("messages") > 0; }));
}

TEST_F(Console, OpensByDialogByDropAndFromRecentFilesAndRemembersItsLayout) {
    ConsoleRig* console = &rig.emplace(Strings{});
    QTest::mouseClick(&console->find<QPushButton>("welcome-synthetic"), Qt::LeftButton);
    EXPECT_TRUE(console->wait_for_label("position", "of 0:59.9"));
    ConsoleRig::choose_file(path("in.bin"));
    console->press(QKeySequence::Open);
    EXPECT_TRUE(console->wait_for_label("position", "of 0:11.9"));

    QMimeData files;
    files.setUrls({QUrl::fromLocalFile(ui::text(path("<b>missing")))});
    QDragEnterEvent enter({9, 9}, Qt::CopyAction, &files, Qt::LeftButton, {});
    QDropEvent drop({9, 9}, Qt::CopyAction, &files, Qt::LeftButton, {});
    for (QEvent* event : std::initializer_list<QEvent*>{&enter, &drop})
        QApplication::sendEvent(console->window.get(), event);
    EXPECT_TRUE(console->wait_for_label("banner", "<b>missing: cannot open it"));
    EXPECT_EQ(console->find<QLabel>("banner").textFormat(), Qt::PlainText);

    console->show_tab("Load");
    console->window->close();
    console = &rig.emplace(Strings{});
    EXPECT_EQ(console->find<QTabWidget>("tabs").currentIndex(), 3);
    auto& recent = console->find<QMenu>("recent");
    Q_EMIT recent.aboutToShow();
    recent.actions().at(1)->trigger();
    EXPECT_TRUE(console->wait_for_label("position", "of 0:11.9"));
}

TEST_F(Console, LockIsShownLostInAFadeAndOnlyThere) {
    must("rebus encode --duration 10 --set pcm.bit_rate=1e6 -o fade.bin");
    must("dd if=/dev/zero of=fade.bin bs=125000 seek=3 count=3 conv=notrunc");
    must("dd if=/dev/zero of=fade.bin bs=12500 seek=80 count=2 conv=notrunc");
    ConsoleRig& console = open("fade.bin");
    for (const auto& [share, state] : {std::pair{0.28, "LOCK"},
                                       {0.32, "NO LOCK"},
                                       {0.58, "NO LOCK"},
                                       {0.62, "LOCK"},
                                       {0.81, "NO LOCK"},
                                       {0.83, "LOCK"}}) {
        seek(share);
        EXPECT_TRUE(ConsoleRig::wait_for([&] { return console.label("frame-lock") == state; })) << share;
    }
}

TEST_F(Console, AllThatComesBeforeATornLineIsExported) {
    must("rebus decode in.bin --to 3 -o whole.jsonl; (cat whole.jsonl; echo -n '{\"time') > torn.jsonl");
    ConsoleRig& console = open("torn.jsonl");
    console.find<QLabel>("banner").parentWidget()->hide();
    console.find<QTableView>("messages").selectAll();
    export_to("out.jsonl");
    EXPECT_EQ(read("out.jsonl"), read("whole.jsonl"));
}

TEST_F(Console, ALiveRunsWarningsComeWhileItRuns) {
    const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
    ConsoleRig& console = rig.emplace(Strings{url, "--no-capture"});
    ASSERT_TRUE(console.wait_for_label("recording", "NOT RECORDING"));
    must("rebus encode --duration 2 --buses 8 --set pcm.bit_rate=5e5 -o " + url);
    EXPECT_TRUE(ConsoleRig::wait_for(
        [&] { return console.find<QPlainTextEdit>("log").toPlainText().contains("encoder lost bus words"); }));
}

TEST_F(Console, LoopingStartsAgain) {
    must("rebus encode --duration 0.2 -o short.bin");
    ConsoleRig& console = open("short.bin");
    console.press(Qt::Key_L);
    console.press(Qt::Key_Space);
    int laps = 0;
    Ticks last{};
    EXPECT_TRUE(ConsoleRig::wait_for([&] {
        const Ticks position = console.view()->position;
        return (laps += position < std::exchange(last, position) ? 1 : 0) == 2;
    }));
}

TEST_F(Console, SendsTheReplayByUdpAndArmsOnlyWhenConfirmed) {
    must("rebus encode --duration 1 -o short.bin");
    Background analyzer(path(""), "rebus decode udp://127.0.0.1:0 -o got.jsonl");
    ConsoleRig& console = open("short.bin");
    console.show_dock("Outputs");
    console.find<QLineEdit>("udp-address").setText(QString("127.0.0.1:%1").arg(analyzer.port()));
    console.find<QPushButton>("send").click();
    ASSERT_TRUE(console.wait_for_label("udp-state", "datagrams sent"));
    EXPECT_EQ(console.label("transmitting"), "UDP");
    const std::uint64_t left = stats("short.bin")["messages"].get<std::uint64_t>() - console.view()->next_number;
    console.press(Qt::Key_Space);
    ASSERT_TRUE(console.wait_for_label("position", "At the end"));
    console.find<QPushButton>("send").click();
    ASSERT_TRUE(console.wait_for_label("transmitting", "off"));
    EXPECT_EQ(analyzer.stop(SIGINT), 0);
    EXPECT_EQ(must("grep -vc F7A2 got.jsonl"), fmt::format("{}\n", left));
    EXPECT_NE(must("grep -c F7A2 got.jsonl"), "0\n");

    auto& arm = console.find<QPushButton>("arm");
    EXPECT_FALSE(arm.isEnabled());
    console.find<QCheckBox>("confirm").click();
    arm.click();
    EXPECT_TRUE(console.wait_for_label("banner", "there are buses 1, 2"));
    EXPECT_FALSE(arm.isEnabled());
}

TEST_F(Console, ALiveSourceIsCapturedByDefaultAndClosingLeavesItWhole) {
    ConsoleRig& console = rig.emplace(Strings{});
    const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
    console.press(QKeySequence("Ctrl+N"));
    console.find<QLineEdit>("source").setText(ui::text(url));
    console.window->findChild<QDialog*>()->accept();
    ASSERT_TRUE(console.wait_for_label("recording", "RECORDING"));
    EXPECT_EQ(console.label("recording"), "RECORDING");
    must("rebus encode --duration 1 --set pcm.bit_rate=1e6 -o sent.bin -o " + url);
    EXPECT_TRUE(console.wait_for_label("message-count", ui::count_text(stats("sent.bin")["messages"])));
    export_to("seen.csv");
    const std::string capture = console.view()->counts.input.listener.value().capture.value();
    ConsoleRig::answer(false);
    console.window->open_input({path("in.bin")});
    EXPECT_TRUE(console.view()->live);
    ConsoleRig::answer(true);
    EXPECT_TRUE(console.window->close());
    rig.reset();
    EXPECT_EQ(must("rebus decode --format csv " + capture), must("rebus decode sent.bin --format csv"));
    EXPECT_EQ(read("seen.csv"), must("rebus decode sent.bin --format csv"));

    ConsoleRig& again = rig.emplace(Strings{capture});
    again.wait_for_index();
    again.press(Qt::Key_Space);
    seek(0.7);
}

TEST_F(Console, ASignalEndsALiveRunWithoutAQuestionAndTellsHowItFailed) {
    write("noise.bin", text_of(noise(1000, 1)));
    const std::uint16_t port = Loopback().port();
    Background console(path(""), fmt::format("rebus-console udp://127.0.0.1:{} -p chapter8 --capture all.pcap", port));
    ASSERT_TRUE(eventually([&] {
        Loopback().send(port, bytes_of(read("noise.bin")));
        return run("rebus inspect all.pcap").out.find("datagram") != std::string::npos;
    }));
    EXPECT_EQ(console.stop(SIGTERM), 1);
    EXPECT_THAT(console.errors(), testing::HasSubstr("no frames"));
}

}  // namespace
}  // namespace rebus::test

int main(int argc, char** argv) {
    testing::InitGoogleMock(&argc, argv);
    const rebus::test::ConsoleApplication application(argv);
    return RUN_ALL_TESTS();
}
