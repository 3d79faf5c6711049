#include <QAction>
#include <QLineEdit>
#include <QMenu>
#include <QSettings>
#include <QTreeWidget>

#include "station/charts/choice.h"
#include "station/charts/envelope.h"
#include "ui/console_rig.h"
#include "ui/look.h"
#include "ui/strip_charts.h"

namespace rebus::test {
namespace {

class Charts : public testing::Test, protected Scratch {
protected:
    void SetUp() override { QSettings().clear(); }

    // RT 5 sends a word every 10 ms for ten minutes. It is 100, but for one spike at 6:40, and from 1:40 to 2:10 the
    // terminal is not heard. RT 6 sends once a second throughout.
    void open_spiky_flight() {
        std::string listing;
        const auto add = [&](int step, unsigned rt, unsigned value) {
            listing += fmt::format(
                R"({{"time":"{}","time_source":"tag","kind":"bus","bus":1,"side":"A","type":"rt-bc","rt":{},"subaddress":1,)"
                R"("words":["{:04X}","{:04X}","{:04X}"],"roles":"CSD","response_us":[6.0],"errors":[],"segment":1}})"
                "\n",
                format_time(1h + step * 10ms + (rt - 5) * 1ms), rt, rt << 11 | 0x421, rt << 11, value);
        };
        for (int step = 0; step <= 60'000; ++step) {
            if (step <= 10'000 || step >= 13'000) add(step, 5, step == 40'000 ? 900 : 100);
            if (step % 100 == 0) add(step, 6, 0xFFFE);
        }
        write("in.jsonl", listing);
        write(
            "m.toml",
            "measurement = [{name = 'pressure', units = 'kPa', rt = 5, subaddress = 1, direction = 'T', high = 500}]");
        must("rebus decode in.jsonl -o in.c10");
        open({path("in.c10"), "-p", path("m.toml")});
    }

    // The window turns to the frames by itself, once it knows that there is no bus.
    void open_frames() {
        rig.emplace(Strings{path("in.bin"), "-p", path("m.toml")});
        const auto& tabs = rig->find<QTabWidget>("tabs");
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return tabs.tabText(tabs.currentIndex()) == "Frames"; }));
        rig->show_tab("Charts");
    }

    // Of the message at the position.
    void wait_for_selection() const {
        ASSERT_TRUE(ConsoleRig::wait_for([&] {
            const int row = rig->find<QTableView>("messages").currentIndex().row();
            return rig->cell("messages", row, 0) == ui::count_text(rig->view()->next_number).toStdString();
        }));
    }

    void open(const Strings& arguments) {
        rig.emplace(arguments).wait_for_index();
        rig->window->session()->go_to(0s);
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return rig->view()->position == 0s && rig->view()->next_number > 0; }));
        wait_for_selection();
        rig->show_tab("Charts");
    }

    [[nodiscard]] ui::ChartCanvas& canvas() const {
        return dynamic_cast<ui::ChartCanvas&>(rig->find<QWidget>("charts"));
    }
    [[nodiscard]] ui::StripCharts& panel() const {
        return dynamic_cast<ui::StripCharts&>(*rig->find<QTabWidget>("tabs").currentWidget());
    }
    void settle() const {
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return canvas().has_caught_up(); }));
    }
    void act(const char* name) const { rig->find<QAction>(name).trigger(); }

    void pick(const QString& sought) const {
        auto& search = rig->find<QLineEdit>("parameter-search");
        search.clear();
        QTest::keyClicks(&search, sought);
        QTest::keyClick(&search, Qt::Key_Return);
    }

    [[nodiscard]] std::vector<double> values_written(const char* name) const {
        std::vector<double> values;
        for (const QString& row : ui::text(read("all.csv")).split('\n')) {
            if (row.section(',', 1, 1) == name) values.push_back(row.section(',', 2, 2).toDouble());
        }
        return values;
    }

    [[nodiscard]] QPoint place_of(Ticks elapsed) const {
        return QPointF(canvas().x_of(elapsed), canvas().frame_of(0).center().y()).toPoint();
    }
    void click_at(Ticks elapsed) const { QTest::mouseClick(&canvas(), Qt::LeftButton, {}, place_of(elapsed)); }
    void drag(Ticks from, Ticks to) const {
        const QPoint end = place_of(to);
        QTest::mousePress(&canvas(), Qt::LeftButton, {}, place_of(from));
        QTest::mouseMove(&canvas(), end);
        QTest::mouseRelease(&canvas(), Qt::LeftButton, {}, end);
    }
    void go_to(Ticks elapsed) const {
        rig->window->session()->go_to(elapsed);
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return std::chrono::abs(canvas().cursor_time() - elapsed) < 11ms; }));
        settle();
    }

    // Whether the top chart has this ink within two pixels of the time, between these shares of its height.
    [[nodiscard]] bool has_ink(ui::Ink ink, Ticks elapsed, double top = 0, double bottom = 1) const {
        const QImage picture = canvas().grab().toImage();
        const QRectF frame = canvas().frame_of(0);
        const int middle = place_of(elapsed).x();
        for (int y = qRound(frame.top() + top * frame.height()); y < frame.top() + bottom * frame.height(); ++y) {
            for (int x = middle - 2; x <= middle + 2; ++x) {
                if (picture.pixelColor(x, y).rgb() == ui::colour(ink).rgb()) return true;
            }
        }
        return false;
    }

    std::optional<ConsoleRig> rig;
};

TEST_F(Charts, ASpikeOfOneSampleShowsAtEveryZoomAndIsRedBeyondItsLimit) {
    open_spiky_flight();
    pick("press");
    for (Ticks half = 400s; half > 10ms; half /= 3) {
        canvas().look_at(charts::Span{400s, 400s}.widened(half));
        EXPECT_TRUE(ConsoleRig::wait_for([&] { return canvas().has_caught_up(); }));
        EXPECT_TRUE(has_ink(ui::Ink::Bad, 400s, 0, 0.2)) << in_seconds(half);
        EXPECT_FALSE(has_ink(ui::Ink::Bad, 400s - half / 2, 0, 0.2)) << in_seconds(half);
    }
    act("chart: Whole flight");
    EXPECT_TRUE(has_ink(ui::Ink::Bad, 250s, 0.45, 0.55)) << "the limit's line";
}

TEST_F(Charts, ASilentTerminalLeavesTheLineOpenAndIsNotBlamedOnTheLink) {
    open_spiky_flight();
    pick("press");
    go_to(105s + 1ms);
    EXPECT_EQ(canvas().reading(0), "no sample here");
    EXPECT_TRUE(has_ink(ui::Ink::Data, 90s));
    EXPECT_FALSE(has_ink(ui::Ink::Data, 115s));
    EXPECT_FALSE(has_ink(ui::Ink::Link, 115s));
    EXPECT_TRUE(has_ink(ui::Ink::Data, 140s));
}

TEST_F(Charts, TheCursorReadsTheSampleAndIsTiedToTheListBothWays) {
    open_spiky_flight();
    pick("press");
    go_to(400s);
    EXPECT_EQ(canvas().reading(0), "900 kPa");

    canvas().look_at({300s, 300s + 100ms});
    click_at(300s + 53ms);
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return std::chrono::abs(rig->view()->position - 300s - 53ms) < 1ms; }));
    settle();
    EXPECT_EQ(canvas().reading(0), "100 kPa");

    rig->show_tab("Messages");
    auto& list = rig->find<QTableView>("messages");
    wait_for_selection();
    rig->click_cell("messages", list.currentIndex().row() + 20, 0);
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return canvas().cursor_time() == 300s + 250ms; }));
    EXPECT_TRUE(canvas().in_sight().holds(300s + 250ms));
}

TEST_F(Charts, TheMouseAndTheKeysZoomAndPanAndASeekLeavesNoHalfEmpty) {
    open_spiky_flight();
    pick("press");
    settle();
    const auto middle = [&] { return in_seconds(canvas().in_sight().from + canvas().in_sight().length() / 2); };
    const auto length = [&] { return in_seconds(canvas().in_sight().length()); };
    drag(200s, 300s);
    EXPECT_NEAR(middle(), 250, 2);
    EXPECT_NEAR(length(), 100, 2);
    drag(280s, 240s);
    EXPECT_NEAR(middle(), 290, 2);
    QTest::keyClick(&canvas(), Qt::Key_Right);
    QTest::keyClick(&canvas(), Qt::Key_Plus);
    EXPECT_NEAR(middle(), 315, 3);
    EXPECT_NEAR(length(), 50, 1);
    QWheelEvent wheel(place_of(315s), {}, {}, {0, 240}, {}, {}, Qt::NoScrollPhase, false);
    QApplication::sendEvent(&canvas(), &wheel);
    EXPECT_NEAR(length(), 50 / 2.25, 1);

    go_to(500s);
    EXPECT_TRUE(has_ink(ui::Ink::Data, canvas().in_sight().from + 1s));
    EXPECT_TRUE(has_ink(ui::Ink::Data, canvas().in_sight().to - 1s));
    act("chart: Minute");
    EXPECT_EQ(canvas().in_sight(), (charts::Span{470s, 530s}));
    charts::Span exported;
    panel().on_export = [&](Ticks from, Ticks to) { exported = {from, to}; };
    act("chart: Export stretch…");
    EXPECT_EQ(exported, canvas().in_sight());
    QTest::keyClick(&canvas(), Qt::Key_0);
    EXPECT_TRUE(canvas().shows_whole());
}

TEST_F(Charts, ARawWordIsPickedFromTheTreeReadAsSignedSavedAndClosed) {
    open_spiky_flight();
    pick("rt 6/1");
    auto& tree = rig->find<QTreeWidget>("parameters");
    QTest::keyClick(&tree, Qt::Key_Down);
    QTest::mouseClick(tree.viewport(), Qt::LeftButton, {},
                      tree.visualItemRect(tree.currentItem()).topLeft() + QPoint(8, 8));
    ASSERT_THAT(panel().chosen(), ElementsAre("word 1 of 3421 on 1"));
    go_to(50s + 5ms);
    EXPECT_EQ(canvas().reading(0), "65534");

    Q_EMIT canvas().customContextMenuRequested(place_of(50s));
    auto* menu = qobject_cast<QMenu*>(QApplication::activePopupWidget());
    ASSERT_NE(menu, nullptr);
    QTest::mouseClick(menu, Qt::LeftButton, {}, menu->actionGeometry(menu->actions().front()).center());
    settle();
    EXPECT_EQ(canvas().reading(0), "-2");

    ConsoleRig::choose_file(path("charts.png"));
    act("chart: Save PNG…");
    EXPECT_EQ(QImage(ui::text(path("charts.png"))).size(), canvas().size());

    QTest::mouseClick(&canvas(), Qt::LeftButton, {}, canvas().close_box_of(0).center().toPoint());
    EXPECT_THAT(panel().chosen(), IsEmpty());
    EXPECT_EQ(tree.currentItem()->checkState(0), Qt::Unchecked);
}

TEST_F(Charts, AWorkspacesChartThatCannotBeShownSaysSo) {
    open_spiky_flight();
    panel().choose({"measurement thrust", "word 99 of 2C21 on 1"});
    settle();
    EXPECT_THAT(panel().chosen(), ElementsAre("measurement thrust"));
    EXPECT_EQ(canvas().reading(0), "not in this input");
    EXPECT_THAT(rig->label("banner"), HasSubstr("was not understood"));
}

TEST_F(Charts, ADamagedFlightsCurveIsWhatDecodeWritesWithItsLossesMarked) {
    must("rebus encode --sortie --duration 20 --buses 2 --fades 0.3 --fade-ms 400 -o in.bin");
    must("rebus decode in.bin -p synthetic -o null: --measurements all.csv");
    const std::vector<double> written = values_written("altitude_m");
    open({path("in.bin"), "-p", "synthetic"});
    pick("altitude_m");
    settle();
    const auto bins = canvas().curve(0)->whole->bins();
    ASSERT_EQ(bins.size(), written.size());
    for (std::size_t n = 0; n < bins.size(); ++n) ASSERT_NEAR(bins[n].closing, written[n], 1e-6);
    const auto after_loss = std::ranges::find(bins, charts::Break::Loss, &charts::Envelope::Bin::before);
    ASSERT_NE(after_loss, bins.end());
    const Ticks lost = (after_loss->first + std::prev(after_loss)->last) / 2;
    canvas().look_at(charts::Span{lost, lost}.widened(1s));
    EXPECT_TRUE(has_ink(ui::Ink::Link, lost));
    EXPECT_FALSE(has_ink(ui::Ink::Data, lost));
}

TEST_F(Charts, APartOfATapeThatIsReadAgainGivesEverySample) {
    must("rebus encode --duration 12 --set pcm.bit_rate=5e5 --set pcm.words=10 -o in.wav");
    write("m.toml", "measurement = [{name = 'third', word = 3}]");
    must("rebus decode in.wav -p m.toml -o null: --measurements all.csv");
    const std::vector<double> written = values_written("third");
    open({path("in.wav")});
    pick("pcm word 3");
    canvas().look_at({9s, 9200ms});
    settle();
    ASSERT_FALSE(canvas().curve(0)->whole->is_exact());
    std::vector<double> shown;
    for (const auto& bin : canvas().curve(0)->bins_around(canvas().in_sight())) shown.push_back(bin.closing);
    constexpr double frames_a_second = 5e5 / 240;
    EXPECT_NEAR(static_cast<double>(shown.size()), 0.2 * frames_a_second + 2, 1);
    const auto place = std::ranges::search(written, shown).begin() - written.begin();
    EXPECT_NEAR(static_cast<double>(place) / frames_a_second, 9, 0.05);
}

TEST_F(Charts, AnalogWordsAreChartedWithNoBus) {
    std::string frames;  // A hundred a second, for ten minutes.
    for (int frame = 0; frame < 60'000; ++frame)
        frames += std::string("\xEB\x90\xA5") + static_cast<char>(frame % 200) + static_cast<char>(frame / 1000);
    write("in.bin", frames);
    write("m.toml",
          "pcm = {bit_rate = 4000, sync = 'EB90A5', word_bits = 8, words = 3}\nbus.encoding = 'none'\n"
          "measurement = [{name = 'saw', word = 1, scale = 0.5, units = 'V'}]");
    open_frames();
    pick("saw");
    pick("pcm word 2");
    settle();
    EXPECT_NEAR(in_seconds(canvas().in_sight().to), 600, 0.02);
    canvas().look_at({451s, 451s + 100ms});
    click_at(451s + 55ms);
    settle();
    EXPECT_EQ(canvas().reading(0).toStdString(), "52.5 V");
    EXPECT_EQ(canvas().reading(1).toStdString(), "45");
}

TEST_F(Charts, ALossOfLockStaysOpenAndToScaleWithNoBus) {
    std::string frames;
    for (int frame = 0; frame < 2000; ++frame)
        frames += frame / 100 == 10 ? std::string(5, '\x55') : std::string("\xEB\x90\xA5\x07\x08");
    write("in.bin", frames);
    write("m.toml", "pcm = {bit_rate = 4000, sync = 'EB90A5', word_bits = 8, words = 3}\nbus.encoding = 'none'");
    open_frames();
    pick("pcm word 1");
    settle();
    EXPECT_NEAR(in_seconds(canvas().in_sight().to), 20, 0.02);
    EXPECT_TRUE(has_ink(ui::Ink::Data, 9s));
    EXPECT_FALSE(has_ink(ui::Ink::Data, 10500ms));
    EXPECT_TRUE(has_ink(ui::Ink::Link, 10500ms));
}

TEST_F(Charts, AFadeWithinASilenceIsMarkedOnlyWhereItWas) {
    // RT 9 is silent from 8.4 s to 12 s.
    must("rebus encode --story --duration 20 --set pcm.bit_rate=1e6 -o in.bin");
    must("dd if=/dev/zero of=in.bin bs=125000 seek=10 count=1 conv=notrunc");
    write("m.toml", "measurement = [{name = 'nine', bus = 1, rt = 9, subaddress = 2, direction = 'T'}]");
    open({path("in.bin"), "-p", path("m.toml")});
    pick("nine");
    settle();
    EXPECT_TRUE(has_ink(ui::Ink::Link, 10500ms));
    EXPECT_FALSE(has_ink(ui::Ink::Link, 9s));
    EXPECT_FALSE(has_ink(ui::Ink::Data, 9s));
}

TEST_F(Charts, ALiveChartHasItsPastAndGoesOn) {
    const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
    rig.emplace(Strings{url, "--no-capture", "-p", "synthetic"});
    ASSERT_TRUE(rig->wait_for_label("recording", "NOT RECORDING"));
    const Background sender(path(""), "rebus encode --sortie --duration 6 --set pcm.bit_rate=1e6 -o " + url);
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return rig->view()->position > 2s; }));
    rig->show_tab("Charts");
    pick("heading");
    ASSERT_TRUE(ConsoleRig::wait_for([&] {
        const charts::Curve* curve = canvas().curve(0);
        return curve != nullptr && !curve->whole->bins().empty() && curve->whole->bins().back().last > 5s;
    }));
    EXPECT_LT(canvas().curve(0)->whole->bins().front().first, 100ms);
    EXPECT_TRUE(has_ink(ui::Ink::Data, 1s));
    EXPECT_TRUE(has_ink(ui::Ink::Data, 4s));
}

RC_GTEST_PROP(Envelope, HoldsEverySampleInABoundedNumberOfBins,
              (const std::vector<std::pair<std::uint16_t, int>>& steps)) {
    charts::Envelope envelope(8);
    std::vector<charts::Point> points;
    for (Ticks time = -5000us; const auto& [wait, value] : steps)
        envelope.add(points.emplace_back(charts::Point{time += Ticks(wait), static_cast<double>(value)}));
    RC_ASSERT(envelope.bins().size() <= 8U);
    for (const charts::Point& point : points) {
        RC_ASSERT(std::ranges::any_of(envelope.bins(), [&](const charts::Envelope::Bin& bin) {
            return charts::Span{bin.first, bin.last}.holds(point.time) && bin.least <= point.value &&
                   point.value <= bin.most;
        }));
    }
}

TEST(ChartChoice, ComesBackFromItsTextAndRefusesOtherText) {
    for (const char* good : {"measurement a b/c", "word 32 of 2822/3422 on 8", "other-sign pcm 7"})
        EXPECT_EQ(charts::Choice::parse(good).value().text(), good);
    for (const char* bad :
         {"", "pcm", "pcm 7 x", "word 0 of 2822 on 1", "word 1 of 2822/ on 1", "word 1 of 12822 on 1"})
        EXPECT_FALSE(charts::Choice::parse(bad)) << bad;
}

}  // namespace
}  // namespace rebus::test
