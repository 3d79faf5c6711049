#include <QAction>
#include <QCheckBox>
#include <QClipboard>
#include <QComboBox>
#include <QLabel>
#include <QLineEdit>
#include <QMenu>
#include <QProgressBar>
#include <QScrollBar>
#include <QSettings>
#include <QTextBrowser>
#include <nlohmann/json.hpp>

#include "base/error.h"
#include "base/text.h"
#include "station/session/chronicler.h"
#include "station/session/workspace.h"
#include "ui/console_rig.h"
#include "ui/message_rows.h"
#include "ui/timeline.h"

namespace rebus::test {
namespace {

using ListCell = ui::MessageRows::Column;
constexpr int event_text = 5;

class FaultFinding : public testing::Test, protected Scratch {
protected:
    void SetUp() override {
        QSettings().clear();
        must(
            "rebus encode --story --sortie --duration 20 --set pcm.bit_rate=2e6 --set bus.frame_time=true --fades 0.4 "
            "--fade-ms 80 -o story.bin");
    }

    // Indexed, and at the first message.
    ConsoleRig& open(const std::string& name = "story.bin", Strings options = {"-p", "synthetic"}) {
        options.push_back(path(name));
        rig.emplace(options).wait_for_index();
        rig->press(QKeySequence("Ctrl+Home"));
        EXPECT_TRUE(selects(1));
        return *rig;
    }

    [[nodiscard]] bool selects(std::uint64_t number) const {
        return ConsoleRig::wait_for([&] { return rig->selected() == number && !rig->view()->searching; });
    }
    [[nodiscard]] std::string selected_cell(int column) const {
        return rig->cell("messages", rig->current_row("messages"), column);
    }
    [[nodiscard]] bool selects_time(const std::string& time) const {
        return ConsoleRig::wait_for([&] { return selected_cell(ListCell::time).starts_with(time); });
    }
    void enter(const char* field, const QString& words) const {
        rig->type(field, words);
        QTest::keyClick(&rig->find<QLineEdit>(field), Qt::Key_Return);
    }

    [[nodiscard]] std::vector<nlohmann::json> lines_of(const std::string& command) const {
        std::vector<nlohmann::json> all;
        std::istringstream lines(must(command + " -p synthetic --format jsonl"));
        for (std::string line; std::getline(lines, line);) all.push_back(nlohmann::json::parse(line));
        return all;
    }
    // As `rebus decode` has them.
    [[nodiscard]] Strings times_where(const std::string& where) const {
        Strings times;
        for (const auto& line : lines_of("rebus decode story.bin --where '" + where + "'"))
            times.push_back(line["time"]);
        return times;
    }
    void expect_written(const std::string& name, const std::string& command) const {
        EXPECT_TRUE(rig->wait_for_label("banner", ui::text(name)));
        EXPECT_EQ(read(name), must(command));
    }

    std::optional<ConsoleRig> rig;
};

TEST_F(FaultFinding, TheEventsAreThoseOfTheCommandLineWithTheLimits) {
    write("low.toml", "[[measurement]]\nname = 'word'\nbus = 1\nrt = 2\nsubaddress = 1\ndirection = 'T'\nhigh = 0\n");
    const ConsoleRig& console = open("story.bin", {"-p", "synthetic", "-p", path("low.toml")});
    std::multiset<std::string> expected;
    std::set<std::string> kinds;
    for (const auto& line : lines_of("rebus events story.bin -p low.toml")) {
        expected.insert(line["time"].get<std::string>().substr(0, 16) + line["text"].get<std::string>());
        kinds.insert(line["event"]);
    }
    std::multiset<std::string> shown;
    for (int row = 0; row < console.rows("events"); ++row)
        shown.insert(console.cell("events", row, 1) + console.cell("events", row, event_text));
    EXPECT_EQ(shown, expected);
    EXPECT_THAT(kinds, testing::IsSupersetOf({"gap", "silent", "limit"}));

    console.find<QComboBox>("event-kind").setCurrentText("The vehicle's");
    EXPECT_EQ(console.row_with("events", 3, "gap"), -1);
    console.type("event-search", "not answer");
    EXPECT_EQ(console.rows("events"), 1);
}

TEST_F(FaultFinding, FromASilenceToWhatCameBeforeItAndAnExport) {
    const ConsoleRig& console = open();
    const auto events = lines_of("rebus events story.bin");
    const auto silence = std::ranges::find_if(events, [](const auto& line) { return line["event"] == "silent"; });
    ASSERT_NE(silence, events.end());
    const int row = console.row_with("events", event_text, "RT 9 did not answer");
    console.click_cell("events", row, 0);
    ASSERT_TRUE(selects_time((*silence)["time"]));
    EXPECT_EQ(selected_cell(ListCell::errors), "no-response, RT 9 silent");
    EXPECT_EQ(format_time(console.view()->clock.value()), (*silence)["time"].get<std::string>());

    console.choose_from_menu("events", row, 0, "List only RT 9 on bus 1");
    const auto before = [&](int column) {
        return console.cell("messages", console.current_row("messages") - 1, column);
    };
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return before(ListCell::status).ends_with(" subsystem-flag"); }));
    EXPECT_THAT(before(ListCell::command), testing::StartsWith("09-"));

    ConsoleRig::choose_stretch({}, {}, true, path("minute.csv"));
    console.choose_from_menu("events", row, 0, "Export the minute");
    expect_written("minute.csv", "rebus decode story.bin -p synthetic --bus 1 --rt 9 --format csv");
    ConsoleRig::choose_stretch("0:03.5", "09:00:17", false, path("part.txt"));
    console.press(QKeySequence("Ctrl+Shift+E"));
    expect_written("part.txt", "rebus decode story.bin -p synthetic --from 3.5 --to 17 --format txt");
}

TEST_F(FaultFinding, AnExpressionFiltersAsWhereDoesEvenByAValueFromLongBefore) {
    // This command stops early in the flight, so its last value stands for the rest.
    write("old.toml", "[[measurement]]\nname = 'old'\nbus = 1\nrt = 12\nsubaddress = 4\ndirection = 'R'\n");
    const ConsoleRig& console = open("story.bin", {"-p", path("old.toml")});
    enter("expression", "rt == 17 && old >= 0");
    ConsoleRig::choose_stretch("18", {}, true, path("late.csv"));
    console.press(QKeySequence("Ctrl+Shift+E"));
    expect_written("late.csv",
                   "rebus decode story.bin -p old.toml --where 'rt == 17 && old >= 0' --format csv | "
                   "awk 'NR == 1 || $0 >= \"097:09:00:18\"'");
    console.press(QKeySequence("Ctrl+End"));
    EXPECT_TRUE(selects_time(times_where("rt == 17").back()));
}

TEST_F(FaultFinding, AStretchKeepsItsPartOfAGap) {
    must("dd if=/dev/zero of=story.bin bs=250000 seek=9 count=5 conv=notrunc");
    const ConsoleRig& console = open();
    ConsoleRig::choose_stretch("12", "16", false, path("part.txt"));
    console.press(QKeySequence("Ctrl+Shift+E"));
    expect_written("part.txt", "rebus decode story.bin -p synthetic --from 12 --to 16 --format txt");
    EXPECT_THAT(read("part.txt"), HasSubstr("data lost for 2."));
}

TEST_F(FaultFinding, AWrongExpressionIsExplainedInPlaceAndNamesAreCompleted) {
    const ConsoleRig& console = open();
    enter("expression", "rtt == 5");
    EXPECT_THAT(console.label("filter-note"), HasSubstr("`rtt` at character 1 is not a known name; did you mean rt?"));
    console.type("expression", "rt == 2 && airs");
    QWidget* offered = QApplication::activePopupWidget();
    ASSERT_NE(offered, nullptr);
    QTest::keyClick(offered, Qt::Key_Down);
    QTest::keyClick(offered, Qt::Key_Return);
    EXPECT_EQ(console.find<QLineEdit>("expression").text().toStdString(), "rt == 2 && airspeed");
    EXPECT_THAT(console.label("filter-note"), HasSubstr("Enter filters"));
    EXPECT_EQ(console.selected(), 1);
}

TEST_F(FaultFinding, FindGoesOnAndBackWithoutFiltering) {
    const ConsoleRig& console = open();
    const Strings times = times_where("rt == 9 && error && count > 4");
    ASSERT_GE(times.size(), 2);
    console.type("expression", "rt == 9 && error && count > 4");
    for (const auto& [key, place] : {std::pair{"F3", 0U}, {"F3", 1U}, {"Shift+F3", 0U}}) {
        console.press(QKeySequence(key));
        ASSERT_TRUE(selects_time(times[place]));
    }
    EXPECT_EQ(console.view()->page->entries[1].number, console.view()->page->entries[0].number + 1);
    console.press(QKeySequence("Shift+F3"));
    EXPECT_TRUE(console.wait_for_label("banner", "no earlier message"));
}

TEST_F(FaultFinding, ATimeIsTakenByTheClockOrFromTheStart) {
    const ConsoleRig& console = open();
    for (const auto& [typed, elapsed] : {std::pair{"09:00:12", 12s}, {"0:07", 7s}, {"097:09:00:15", 15s}, {"3", 3s}}) {
        enter("go-to", typed);
        EXPECT_TRUE(ConsoleRig::wait_for([&, elapsed = elapsed] { return console.view()->position == elapsed; }))
            << typed;
    }
    enter("go-to", "soon");
    EXPECT_TRUE(console.wait_for_label("banner", "'soon' is no time"));
    enter("go-to", "10:00:00");
    EXPECT_TRUE(console.wait_for_label("banner", "is not in the flight"));
}

TEST_F(FaultFinding, TheKeysAndTheScrollBarSpanTheFile) {
    const ConsoleRig& console = open();
    const std::uint64_t count = lines_of("rebus decode story.bin").size();
    console.find<QTableView>("messages").setFocus();
    QTest::keyClick(&console.find<QTableView>("messages"), Qt::Key_End, Qt::ControlModifier);
    ASSERT_TRUE(selects(count));
    auto& bar = console.find<QScrollBar>("list-scroll-bar");
    EXPECT_EQ(bar.value(), bar.maximum());
    bar.setSliderPosition(bar.maximum() / 2);
    EXPECT_TRUE(ConsoleRig::wait_for([&] {
        return console.cell("messages", console.find<QTableView>("messages").rowAt(0), 0) == grouped(count / 2 + 1);
    }));
}

TEST_F(FaultFinding, TheSelectionOutlastsAFilterAndIsCopiedWhole) {
    const ConsoleRig& console = open();
    console.click_cell("messages", 30, ListCell::time);
    ASSERT_EQ(console.selected(), 31);
    enter("expression", "rt == 9 && error");
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return console.selected() > 31; }));
    console.find<QAction>("clear-filter").trigger();
    ASSERT_TRUE(selects(31));

    // The list of completions has had the keys.
    console.window->activateWindow();
    ASSERT_TRUE(QTest::qWaitForWindowActive(console.window.get()));
    auto& table = console.find<QTableView>("messages");
    table.setFocus();
    QTest::keyClick(&table, Qt::Key_Down, Qt::ShiftModifier);
    QTest::keyClick(&table, Qt::Key_C, Qt::ControlModifier);
    const QStringList rows = QApplication::clipboard()->text().split('\n', Qt::SkipEmptyParts);
    ASSERT_EQ(rows.size(), 2) << QApplication::clipboard()->text().toStdString();
    EXPECT_EQ(rows[1].section('\t', ListCell::command, ListCell::command).toStdString(),
              console.cell("messages", 31, ListCell::command));
    console.choose_from_menu("messages", 3, ListCell::time, "Copy this cell");
    EXPECT_EQ(QApplication::clipboard()->text().toStdString(), console.cell("messages", 3, ListCell::time));
}

TEST_F(FaultFinding, TheListHasNamesAndGapsAndDetailHasValues) {
    const ConsoleRig& console = open();
    console.click_cell("messages", console.row_with("messages", ListCell::name, "AIR DATA"), 0);
    const std::string value =
        must("rebus decode story.bin -p synthetic --to 1 -o null: --measurements m.csv; grep -m1 airspeed m.csv");
    const std::string shown = console.cell("values", console.row_with("values", 0, "airspeed"), 1);
    ASSERT_THAT(shown, testing::EndsWith(" kt"));
    EXPECT_THAT(value, HasSubstr("," + shown.substr(0, shown.size() - 3) + "\n"));

    console.choose_from_menu("messages", console.current_row("messages"), 0, "List only this command");
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return console.row_with("messages", ListCell::name, "NAVIGATION") < 0; }));
    console.find<QAction>("clear-filter").trigger();
    const int gap = console.row_with("events", 3, "gap");
    console.click_cell("events", gap, 0);
    const QString words = ui::text(console.cell("events", gap, event_text));
    EXPECT_TRUE(ConsoleRig::wait_for([&] {
        const int row = console.row_with("messages", ListCell::bus, words);
        return row > 0 && std::abs(row - console.current_row("messages")) <= 1;
    }));
    console.choose_from_menu("messages", console.row_with("messages", ListCell::name, "AIR DATA"), 0, "altitude");
    EXPECT_EQ(console.find<QTabWidget>("tabs").currentIndex(), 4);
}

TEST(MessageRowsText, ADamagedMessageBlamesNoTerminal) {
    mil1553::Message message{.errors = mil1553::error::no_response, .repaired = 2};
    message.add(mil1553::Role::Command, mil1553::Command::make(7, true, 1, 1).word);
    EXPECT_EQ(ui::troubles_text(message).toStdString(), "no-response, RT 7 silent, 2 repaired");
    message.errors |= mil1553::error::link;
    EXPECT_FALSE(ui::troubles_text(message).contains("silent"));
}

TEST_F(FaultFinding, TheTimeLineDrawsAGapToScaleAndZooms) {
    must("rebus encode --duration 10 --set pcm.bit_rate=1e6 -o fade.bin");
    must("dd if=/dev/zero of=fade.bin bs=125000 seek=3 count=3 conv=notrunc");
    const ConsoleRig& console = open("fade.bin", {});
    auto& timeline = dynamic_cast<ui::Timeline&>(console.find<QWidget>("timeline"));
    const QRect lanes = timeline.lanes();
    const auto share_open = [&] {
        const QImage picture = timeline.grab().toImage();
        int open = 0;
        for (int x = lanes.left(); x <= lanes.right(); ++x)
            open += picture.pixelColor(x, lanes.top() + 19) == timeline.palette().color(QPalette::Base) ? 1 : 0;
        return static_cast<double>(open) / lanes.width();
    };
    EXPECT_NEAR(share_open(), 0.3, 0.03);
    enter("go-to", "4.5");
    ASSERT_TRUE(console.wait_for_label("position", "0:04.5"));
    for (int n = 0; n < 2; ++n) console.press(QKeySequence("Ctrl+="));
    EXPECT_NEAR(in_seconds(timeline.shown().length()), 2.5, 0.01);
    EXPECT_GT(share_open(), 0.99);
    console.press(QKeySequence("Ctrl+0"));

    QTest::mousePress(&timeline, Qt::LeftButton, Qt::ShiftModifier, {lanes.left() + lanes.width() / 10, 9});
    QTest::mouseMove(&timeline, {lanes.left() + lanes.width() / 5, 9});
    QTest::mouseRelease(&timeline, Qt::LeftButton);
    EXPECT_NEAR(in_seconds(timeline.stretch().value().length()), 1, 0.05);
}

TEST_F(FaultFinding, ANoteThatIsStillBeingTypedIsKept) {
    const ConsoleRig& console = open("story.bin", {});
    const auto trigger = [&](const char* action) { console.find<QAction>(action).trigger(); };
    ConsoleRig::choose_file(path("work.rebus"));
    console.press(QKeySequence("Ctrl+S"));
    console.press(QKeySequence("Ctrl+0"));  // Makes the window active again.
    for (const char* note : {"first", "second"}) {
        trigger("bookmark");
        ASSERT_TRUE(ConsoleRig::wait_for([] { return qobject_cast<QLineEdit*>(QApplication::focusWidget()); }));
        QTest::keyClicks(QApplication::focusWidget(), note);
    }
    trigger("save-workspace");
    EXPECT_THAT(read("work.rebus"), testing::AllOf(HasSubstr("\"first\""), HasSubstr("\"second\"")));
}

TEST_F(FaultFinding, AWorkspaceBringsTheWorkBackAfterItsFolderHasMoved) {
    must("mkdir a; mv story.bin a; cp " REBUS_ROOT "/config/synthetic.csv a/words.csv");
    ConsoleRig* console = &open("a/story.bin", {"--set", "pcm.bit_rate=2e6"});
    ConsoleRig::choose_file(path("a/words.csv"));
    console->press(QKeySequence("Ctrl+D"));
    console->wait_for_index();
    enter("go-to", "12");
    ASSERT_TRUE(selects_time("097:09:00:1"));
    enter("expression", "rt == 2 && airspeed >= 0 && bus == 1");
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return selected_cell(ListCell::name) == "AIR DATA"; }));
    const std::uint64_t number = console->selected();
    console->click_cell("values", 0, 0);
    console->press(Qt::Key_B);
    QTest::keyClicks(QApplication::focusWidget(), "look here");
    QTest::keyClick(QApplication::focusWidget(), Qt::Key_Return);
    QTest::qWait(50);
    ConsoleRig::answer(false);
    EXPECT_FALSE(console->window->close());
    ConsoleRig::choose_file(path("a/work.rebus"));
    console->press(QKeySequence("Ctrl+S"));
    EXPECT_TRUE(console->window->close());
    const std::string saved = read("a/work.rebus");
    const auto workspace = session::Workspace::parse(saved, path("a/work.rebus"));
    EXPECT_THAT(workspace.inputs.at(0).keys, testing::ElementsAre(testing::Pair("pcm.bit_rate", "2e6")));
    EXPECT_EQ(workspace.charts.size(), 1);

    console = &rig.emplace(Strings{});
    auto& recent = console->find<QMenu>("recent-workspaces");
    Q_EMIT recent.aboutToShow();
    recent.actions().at(0)->trigger();
    EXPECT_TRUE(selects(number));

    must("mv a b");
    console = &rig.emplace(Strings{path("b/work.rebus")});
    ASSERT_TRUE(selects(number));
    EXPECT_EQ(console->cell("bookmarks", 0, 1), "look here");
    must("rm b/work.rebus");
    console->press(QKeySequence("Ctrl+S"));
    auto again = nlohmann::json::parse(read("b/work.rebus"));
    again["layout"] = workspace.layout;
    EXPECT_EQ(again, nlohmann::json::parse(saved));
    console->press(QKeySequence("Ctrl+End"));
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return console->selected() > number; }));
    console->click_cell("bookmarks", 0, 0);
    EXPECT_TRUE(selects(number));
}

TEST_F(FaultFinding, AWorkspaceOpensWithoutItsDictionaryAndKeepsItsFilter) {
    write("work.rebus", R"({"format": "rebus-workspace", "version": 1, "filter": {"where": "thrust > 1"},
                            "inputs": [{"names": ["story.bin"], "profiles": ["gone.csv", "synthetic"]}]})");
    ConsoleRig& console = rig.emplace(Strings{});
    ConsoleRig::answer(false);
    console.window->open_input({path("work.rebus")});
    console.wait_for_index();
    console.show_tab("Messages");
    ASSERT_TRUE(console.wait_for_label("filter-note", "thrust"));
    EXPECT_TRUE(console.view()->subject->profile.dictionary.names_messages());
    console.press(QKeySequence("Ctrl+S"));
    EXPECT_THAT(read("work.rebus"), AllOf(HasSubstr("thrust > 1"), Not(HasSubstr("gone.csv"))));
    enter("expression", "rt == 29");
    EXPECT_TRUE(console.wait_for_label("filter-note", "No message so far"));
}

TEST(WorkspaceFile, AWrongOneIsRefusedWithThePlace) {
    const std::string start = R"({"format": "rebus-workspace", "version": 1, "inputs": [{"names": ["a"]}])";
    EXPECT_EQ(session::Workspace::parse(start + "}", "/x/w.rebus").inputs.at(0).names, Strings{"/x/a"});
    for (const auto& [json, words] : std::initializer_list<std::pair<std::string, const char*>>{
             {"", "parse error"},
             {"[]", "an object is needed"},
             {R"({"format": "rebus-reference"})", "another kind"},
             {R"({"format": "rebus-workspace", "version": 2})", "only version 1"},
             {R"({"format": "rebus-workspace", "version": 1})", "names no input"},
             {start + R"(, "filter": {"terminals": [32]}})", "\"terminals\": a whole number from 0 to 31"},
             {start + R"(, "bookmarks": [{"seconds": 1e300}]})", "\"seconds\""},
             {start + R"(, "charts": [1]})", "\"charts\""},
             {std::string(2'000'000, '['), "too many lists"}}) {
        EXPECT_THAT([&json = json] { std::ignore = session::Workspace::parse(json, "w.rebus"); },
                    testing::ThrowsMessage<Failure>(HasSubstr(words)));
    }
}

TEST(Chronicle, ManyGapsCrowdOutOnlyGapsAndAreCounted) {
    session::Chronicler chronicler({}, false);
    chronicler.note_link("locked", {}, {});
    for (int n = 0; n < 20'005; ++n) chronicler.note_gap({.start = {0, n * 1ms}, .end = n * 1ms + 10us});
    const auto chronicle = chronicler.chronicle();
    EXPECT_EQ(chronicle->left_out, 5);
    EXPECT_EQ(std::ranges::count_if(chronicle->happenings, [](const auto& each) { return !each->is_gap(); }), 1);
}

TEST_F(FaultFinding, JoinedInputsFillEachOthersGapsAndAreNeverWrittenOver) {
    must("rebus decode story.bin --to 12 -o early.c10; rebus decode story.bin --from 8 -o late.c10");
    const ConsoleRig& console = open("early.c10");
    ConsoleRig::choose_file(path("late.c10"));
    console.press(QKeySequence("Ctrl+J"));
    console.wait_for_index();
    ConsoleRig::choose_file(path("both.csv"));
    console.press(QKeySequence("Ctrl+E"));
    expect_written("both.csv", "rebus decode early.c10 --also late.c10 -p synthetic --format csv");
    console.window->session()->export_to(path("late.c10"), {});
    EXPECT_TRUE(console.wait_for_label("banner", "also an input")) << console.label("banner");
    const std::string copy = console.view()->subject->indexed.names.at(0);
    rig.reset();
    EXPECT_FALSE(std::filesystem::exists(copy));
}

TEST_F(FaultFinding, TwoDamagedCopiesOfAStreamAreJoinedUnderTheUsersProfile) {
    must(
        "rebus encode --duration 5 --set pcm.bit_rate=2e6 --set bus.frame_time=true -o whole.bin; for n in 1 2; do "
        "cp whole.bin $n.bin; dd if=/dev/zero of=$n.bin bs=125000 seek=$((3 * n)) count=1 conv=notrunc; done");
    const ConsoleRig& console = open("1.bin", {"--set", "pcm.words=256", "--set", "pcm.bit_rate=2e6"});
    EXPECT_GE(console.row_with("events", 3, "gap"), 0);
    ConsoleRig::choose_file(path("2.bin"));
    console.press(QKeySequence("Ctrl+J"));
    console.wait_for_index();
    EXPECT_EQ(console.row_with("events", 3, "gap"), -1);
    EXPECT_EQ(console.view()->end_number, lines_of("rebus decode whole.bin").size());
}

TEST_F(FaultFinding, AHugeFileWithLittleInItShowsProgress) {
    must("head -c 100000 story.bin > huge.bin; truncate -s 50G huge.bin");
    const ConsoleRig& console = rig.emplace(Strings{path("huge.bin"), "--set", "pcm.bit_rate=2e6"});
    const auto& progress = console.find<QProgressBar>("progress");
    EXPECT_TRUE(
        ConsoleRig::wait_for([&] { return progress.isVisible() && progress.maximum() > 0 && progress.value() > 0; }));
    EXPECT_THAT(progress.text().toStdString(), testing::StartsWith("Indexing"));
}

TEST_F(FaultFinding, LiveTheEventsComeAndNextErrorFindsOneThatHasGoneBy) {
    const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
    const ConsoleRig& console = rig.emplace(Strings{url, "--no-capture"});
    ASSERT_TRUE(console.wait_for_label("recording", "NOT RECORDING"));
    must("rebus encode --story --duration 3 --set pcm.bit_rate=1e6 -o " + url);
    ASSERT_TRUE(ConsoleRig::wait_for([&] {
        return console.row_with("events", event_text, "RT 9 did not answer") >= 0 &&
               console.row_with("events", 3, "link") >= 0 && console.view()->link_is_quiet;
    }));
    console.press(Qt::Key_Space);
    ASSERT_TRUE(selects(console.view()->next_number));
    console.press(Qt::Key_N);
    EXPECT_TRUE(console.wait_for_label("detail-heading", "Errors: "));
    console.click_cell("events", console.row_with("events", event_text, "RT 9 did not answer"), 0);
    EXPECT_TRUE(selects_time(console.cell("events", console.current_row("events"), 1)));
}

TEST_F(FaultFinding, HelpListsTheKeysThatTheMenusHave) {
    const ConsoleRig& console = rig.emplace(Strings{});
    console.find<QAction>("help-keys").trigger();
    EXPECT_THAT(console.find<QTextBrowser>("help-page").toPlainText().toStdString(),
                HasSubstr("Shift+F3\nFind previous"));
}

}  // namespace
}  // namespace rebus::test
