#include <QComboBox>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>
#include <QSettings>
#include <QSlider>
#include <QStyleOption>
#include <QTableWidget>
#include <QToolButton>

#include "setup/profile/profile.h"
#include "station/session/key_help.h"
#include "station/session/quality_log.h"
#include "station/session/remedy.h"
#include "telemetry/chapter8/decoder.h"
#include "ui/console_rig.h"
#include "ui/frame_model.h"
#include "ui/icons.h"
#include "ui/signal_page.h"
#include "ui/strip_charts.h"

namespace rebus::test {
namespace {

class ConsoleLink : public testing::Test, protected Scratch {
protected:
    void SetUp() override { QSettings().clear(); }

    ConsoleRig& start(const std::string& name, Strings options = {}) {
        options.push_back(path(name));
        return rig.emplace(options);
    }

    // 4,000 frames of a millisecond. Word 1 counts them, and word N is otherwise N.
    ConsoleRig& start_plain_pcm() {
        std::string bytes;
        for (unsigned frame = 0; frame < 4000; ++frame) {
            bytes += "\xFE\x6B\x28\x40";
            for (unsigned word = 1; word <= 98; ++word) {
                const unsigned value = word == 1 ? frame : word;
                bytes += {static_cast<char>(value >> 8), static_cast<char>(value)};
            }
        }
        write("plain.bin", bytes);
        write("plain.toml",
              "[pcm]\nbit_rate=1.6e6\nsync='FE6B2840'\nsync_bits=32\nword_bits=16\nwords=99\n[bus]\nencoding='none'\n");
        return start("plain.bin", {"-p", path("plain.toml")});
    }

    // Returns its address.
    std::string start_listening(Strings options = {}) {
        const std::string url = fmt::format("udp://127.0.0.1:{}", Loopback().port());
        options.insert(options.end(), {url, "--capture", path("live.pcap")});
        EXPECT_TRUE(rig.emplace(options).wait_for_label("recording", "RECORDING"));
        return url;
    }

    void click(const char* name) const { QTest::mouseClick(&rig->find<QAbstractButton>(name), Qt::LeftButton); }

    [[nodiscard]] bool current_frame_becomes(const std::string& count) const {
        return ConsoleRig::wait_for([&] {
            const int row = rig->find<QTableView>("frames").currentIndex().row();
            return rig->cell("frames", row, ui::FrameModel::sync_column + 1) == count;
        });
    }

    [[nodiscard]] ui::SignalPage::Lane lane(const QString& title) const {
        rig->show_tab("Signal");
        const auto& page = dynamic_cast<ui::SignalPage&>(rig->find<QWidget>("signal"));
        EXPECT_TRUE(ConsoleRig::wait_for([&] { return !page.lanes().empty() && !page.is_reading(); }));
        for (const ui::SignalPage::Lane& found : page.lanes()) {
            if (found.title.startsWith(title)) return found;
        }
        throw std::runtime_error("no lane for " + title.toStdString());
    }

    static double value_at(const ui::SignalPage::Lane::Line& line, double seconds) {
        const auto step = std::ranges::lower_bound(line.steps, seconds, {}, &ui::SignalPage::Lane::Step::to);
        return step != line.steps.end() && step->from <= seconds ? step->value : std::nan("");
    }

    std::optional<ConsoleRig> rig;
};

TEST_F(ConsoleLink, PlainPcmShowsLockAndTheWordsOfAnyFrame) {
    ConsoleRig& console = start_plain_pcm();
    console.show_tab("Frames");
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return console.label("frame-place").ends_with("4,000 frames"); }));
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return console.label("frame-lock") == "LOCK"; }));
    EXPECT_TRUE(current_frame_becomes("0000"));
    EXPECT_EQ(console.cell("frames", 0, ui::FrameModel::sync_column), "FE6B2840");
    EXPECT_EQ(console.cell("frames", 0, ui::FrameModel::sync_column + 98), "0062");

    console.find<QComboBox>("radix").setCurrentText("Decimal");
    click("later-frames");
    EXPECT_TRUE(current_frame_becomes("100"));
    QTest::keyClick(&console.find<QSlider>("frame-slider"), Qt::Key_End);
    EXPECT_TRUE(current_frame_becomes("3999"));
    click("earlier-frames");
    EXPECT_TRUE(current_frame_becomes("3900"));
    EXPECT_EQ(console.cell("frames", 0, ui::FrameModel::time_column), "001:00:00:03.8010000");
}

TEST_F(ConsoleLink, AWordOfTheGridIsCharted) {
    ConsoleRig& console = start_plain_pcm();
    console.show_tab("Frames");
    ASSERT_TRUE(current_frame_becomes("0000"));
    console.click_cell("frames", 3, ui::FrameModel::sync_column + 7);
    click("chart-word");
    const auto* charts = dynamic_cast<ui::StripCharts*>(console.find<QTabWidget>("tabs").currentWidget());
    ASSERT_NE(charts, nullptr);
    EXPECT_THAT(charts->chosen(), ElementsAre(HasSubstr("7")));
}

TEST_F(ConsoleLink, TheGridFollowsTheFlightAndMarksAFade) {
    must("rebus encode --duration 10 --set pcm.bit_rate=1e6 -o fade.bin");
    must("dd if=/dev/zero of=fade.bin bs=125000 seek=3 count=3 conv=notrunc");
    ConsoleRig& console = start("fade.bin");
    console.wait_for_index();
    console.show_tab("Frames");
    console.window->session()->go_to(4s);
    const auto& grid = console.find<QTableView>("frames");
    EXPECT_TRUE(ConsoleRig::wait_for([&] {
        return console.cell("frames", grid.currentIndex().row() + 1, ui::FrameModel::trouble_column) == "after gap";
    }));
}

TEST_F(ConsoleLink, ARecordingsChannelsAreAListToChooseFrom) {
    must(
        "rebus encode --duration 1 -o pcm.c10 && rebus decode pcm.c10 -o buses.c10 && cat pcm.c10 buses.c10 > "
        "both.c10");
    ConsoleRig& console = start("both.c10");
    console.wait_for_index();
    console.show_dock("Format");
    auto& list = console.find<QComboBox>("channel");
    ASSERT_TRUE(ConsoleRig::wait_for([&] { return list.count() == 2; }));
    EXPECT_THAT(list.currentText().toStdString(), testing::StartsWith("1553 buses: "));
    EXPECT_THAT(list.itemText(1).toStdString(), testing::StartsWith("PCM "));
    QTest::keyClick(&list, Qt::Key_Down);
    console.wait_for_index();
    EXPECT_EQ(console.view()->subject->input.channel, list.itemData(1).toUInt());
    EXPECT_EQ(list.currentIndex(), 1);
}

TEST_F(ConsoleLink, EachInputsFadeShowsAtItsTimeAndAClickGoesThere) {
    must("rebus encode --duration 10 --set pcm.bit_rate=1e6 -o north.bin && cp north.bin south.bin");
    must("dd if=/dev/zero of=north.bin bs=125000 seek=2 count=1 conv=notrunc");
    must("dd if=/dev/zero of=south.bin bs=125000 seek=7 count=1 conv=notrunc");
    rig.emplace(Strings{}).window = std::make_unique<ui::Window>(
        input::InputSpec{.names = {path("north.bin")}, .also = {input::InputSpec{.names = {path("south.bin")}}}});
    rig->window->show();
    rig->wait_for_index();
    const auto lines = lane("Frame lock").lines;
    ASSERT_EQ(lines.size(), 2);
    for (const double second : {1.8, 2.2, 2.8, 3.6, 6.8, 7.2, 7.8, 8.6}) {
        EXPECT_NEAR(value_at(lines[0], second), std::floor(second) == 2 ? 0 : 100, 1) << second;
        EXPECT_NEAR(value_at(lines[1], second), std::floor(second) == 7 ? 0 : 100, 1) << second;
    }
    QTest::qWait(50);
    QTest::mouseClick(&rig->find<QWidget>("signal"), Qt::LeftButton);
    EXPECT_TRUE(ConsoleRig::wait_for([&] {
        const auto view = rig->view();
        return view->state == session::View::State::Paused && view->position > 4s && view->position < 6s;
    }));
}

TEST_F(ConsoleLink, EachTrackOfATapeHasItsEbN0) {
    must("rebus encode --duration 1 --set pcm.bit_rate=250e3 --set tape.tracks=1,2 --ebn0 14 -o two.wav");
    start("two.wav", {"--set", "tape.tracks=1,2"}).wait_for_index();
    const auto lines = lane("Eb/N0").lines;
    ASSERT_EQ(lines.size(), 2);
    for (const auto& line : lines) EXPECT_NEAR(value_at(line, 0.5), 14, 1.5);
}

TEST_F(ConsoleLink, AWrongLineCodeLeavesBitLockAndAButtonPutsItRight) {
    must("rebus encode --duration 1 --set pcm.bit_rate=500e3 --set pcm.code=rnrz-l --ebn0 15 -o tape.wav");
    ConsoleRig& console =
        start("tape.wav", {"--set", "pcm.code=nrz-l", "--set", "pcm.bit_rate=500e3", "-p", "chapter8"});
    ASSERT_TRUE(console.wait_for_label("banner", "pcm.code=rnrz-l"));
    EXPECT_THAT(console.label("banner"), testing::Not(HasSubstr("--")));
    EXPECT_TRUE(console.wait_for_label("bit-lock", "LOCK 1"));
    EXPECT_EQ(console.label("frame-lock"), "NO LOCK");
    click("remedy");
    console.wait_for_index();
    EXPECT_GT(console.view()->length, 900ms);
}

TEST_F(ConsoleLink, ANoticeMovesNothing) {
    ConsoleRig& console = start_plain_pcm();
    ASSERT_TRUE(console.wait_for_label("banner", "no bus"));
    click("dismiss");
    const auto& tabs = console.find<QTabWidget>("tabs");
    const auto place = [&] {
        QTest::qWait(50);
        return QRect(tabs.mapToGlobal(QPoint()), tabs.size());
    };
    const QRect before = place();
    console.window->tell(QString("a long story\n").repeated(6), true);
    EXPECT_EQ(place(), before);
    const auto& banner = console.find<QLabel>("banner");
    EXPECT_EQ(banner.visibleRegion(), QRegion(banner.rect()));
    EXPECT_GE(banner.height(), 6 * banner.fontMetrics().height());
}

TEST_F(ConsoleLink, FormatGroupsItsKeysAndOffersChoicesAndHelp) {
    ConsoleRig& console = start_plain_pcm();
    console.wait_for_index();
    console.show_dock("Format");
    auto& form = console.find<QTableWidget>("format");
    const auto row_of = [&](const char* words) { return form.findItems(words, Qt::MatchExactly).at(0)->row(); };
    EXPECT_EQ(row_of("PCM frame"), 0);
    EXPECT_LT(row_of("pcm.words"), row_of("Bus data"));
    console.click_cell("format", row_of("bus.encoding"), 1);
    EXPECT_THAT(console.label("key-help"), HasSubstr("How the bus is carried"));

    Q_EMIT console.find<QComboBox>("add-key").textActivated("pcm.bit_order");
    EXPECT_LT(row_of("pcm.bit_order"), row_of("Bus data"));
    auto* choices = qobject_cast<QComboBox*>(form.indexWidget(form.currentIndex()));
    ASSERT_NE(choices, nullptr);
    QTest::keyClick(choices, Qt::Key_Up);
    click("apply");
    console.wait_for_index();
    EXPECT_TRUE(console.view()->subject->profile.format.lsb_first);
}

TEST_F(ConsoleLink, ADroppedLinkRaisesAnAlarmThatStaysUntilItIsAcknowledged) {
    const std::string url = start_listening();
    const auto& alarm = rig->find<QWidget>("alarm");
    QTest::qWait(100);
    EXPECT_FALSE(alarm.isVisible());
    const Background first(path(""), "rebus encode --duration 3 --set pcm.bit_rate=1e6 -o " + url);
    ASSERT_TRUE(rig->wait_for_label("alarm-text", "The link went silent at "));
    EXPECT_TRUE(alarm.isVisible());
    EXPECT_EQ(alarm.size(), alarm.parentWidget()->size());
    EXPECT_EQ(std::ranges::max(lane("Frame lock").lines.at(0).steps, {}, &ui::SignalPage::Lane::Step::value).value,
              100);

    const Background again(path(""), "rebus encode --duration 600 --set pcm.bit_rate=1e6 -o " + url);
    ASSERT_TRUE(rig->wait_for_label("alarm-text", "(over now)"));
    EXPECT_TRUE(alarm.isVisible());
    click("acknowledge");
    EXPECT_FALSE(alarm.isVisible());
}

TEST_F(ConsoleLink, OneSamplePastALimitRaisesAnAlarm) {
    const std::string oil = "[[measurement]]\nname='oil'\nbus=1\nrt=1\nsubaddress=1\ndirection='T'\ndata_word=3\n";
    const std::string flight = "rebus encode --duration 3 --set pcm.bit_rate=1e6 -o ";
    write("oil.toml", oil);
    must(flight + "in.bin && rebus decode in.bin -p oil.toml -o null: --measurements oil.csv");
    const int most = std::stoi(must("cut -d, -f3 oil.csv | sort -n | tail -1"));
    write("oil.toml", fmt::format("{}high={}\n", oil, most - 1));
    const Background sender(path(""), flight + start_listening({"-p", path("oil.toml")}));
    ASSERT_TRUE(rig->wait_for_label("alarm-text", ui::text(fmt::format("oil went above {} at ", most - 1))));
    ASSERT_TRUE(rig->wait_for_label("alarm-text", "went silent"));
    EXPECT_THAT(rig->label("alarm-text"), HasSubstr(fmt::format("to {}", most)));
    click("acknowledge");
    QTest::qWait(200);
    EXPECT_FALSE(rig->find<QWidget>("alarm").isVisible());
}

TEST(ConsoleQuality, NoBreakIsLostWhenTheLogIsThinned) {
    session::QualityLog log;
    decode::LinkStatus link{.frames = pcm::FrameSyncCounts{}};
    for (int step = 1; step <= 20'001; ++step) {
        link.frames->sync_losses += step % 1000 == 1 ? 1 : 0;
        log.note(link, {}, step * 1s);
    }
    const std::vector<session::Quality> series = log.series();
    EXPECT_LE(series.size(), session::QualityLog::most_readings);
    EXPECT_EQ(series.back().to, 20'001s);
    EXPECT_EQ(std::ranges::count(series, 1, &session::Quality::breaks), 21);
    session::QualityLog faded;
    faded.note({.decoder = {.chapter8 = chapter8::DecoderCounts{.parity_errors = 40, .discarded_words = 90}}}, {}, 1s);
    EXPECT_EQ(faded.series().at(0).bad_words, 90U);
}

TEST(ConsoleRemedies, OptionsBecomeWordsAndButtons) {
    using Kind = session::Remedy::Kind;
    const session::Advice keys = session::advice_for("it locks with --set pcm.words=200 --set 'tape.tracks=[1,2]'");
    EXPECT_EQ(keys.text, "it locks with pcm.words=200, tape.tracks=[1,2]");
    ASSERT_EQ(keys.remedies.size(), 1);
    EXPECT_EQ(keys.remedies[0].values.size(), 2);

    const session::Advice rate = session::advice_for("no rate; add --set pcm.bit_rate=N");
    EXPECT_EQ(rate.text, "no rate; set pcm.bit_rate");
    EXPECT_EQ(rate.remedies.at(0).kind, Kind::AskForKey);

    const session::Advice channels = session::advice_for("it has 2; choose one, as in --channel 5\n  5  A\n  9  B");
    EXPECT_EQ(channels.text, "it has 2; choose one here or in Format:\n  5  A\n  9  B");
    EXPECT_EQ(channels.remedies.at(1).applied_to({}).channel, 9);

    const input::InputSpec two = session::advice_for("add --set input.2.pcm.words=64, or not")
                                     .remedies.at(0)
                                     .applied_to({.also = {input::InputSpec{}}});
    EXPECT_THAT(two.profile.layers.values, IsEmpty());
    EXPECT_EQ(two.also[0].profile.partial.format.words, 64);

    for (const char* odd : {"a --set ", "--set '", "--set =", "--set no.such=1", "--channel \n  "})
        EXPECT_THAT(session::advice_for(odd).remedies, IsEmpty()) << odd;
}

TEST(ConsoleKeyHelp, EveryKeyHasALineAndNoChoiceIsRefused) {
    for (const std::string_view key : profile::key_names()) {
        const session::KeyHelp help = session::help_for(key);
        EXPECT_THAT(help.line, testing::Not(IsEmpty())) << key;
        for (const std::string_view choice : help.choices) {
            const profile::Value value("here", std::string(key), std::string(choice));
            EXPECT_THAT(failure_of([&] { std::ignore = input::ProfileSpec::of({value}); }),
                        testing::Not(HasSubstr(fmt::format("{} is {}; give", key, choice))));
        }
    }
    EXPECT_EQ(session::help_for("no.such").group, "Other keys");
}

TEST(ConsoleLook, IconsAndEmptyCheckBoxesStandOutInTheDarkTheme) {
    const auto lightest = [](const std::function<void(QPainter&, QRect)>& draw) {
        QImage picture(16, 16, QImage::Format_RGB32);
        picture.fill(QApplication::palette().color(QPalette::Window));
        QPainter painter(&picture);
        draw(painter, picture.rect());
        int most = 0;
        for (int n = 0; n < 256; ++n) most = std::max(most, picture.pixelColor(n % 16, n / 16).lightness());
        return most;
    };
    ui::apply(ui::Theme::Dark);
    const auto draw_box = [](QPainter& painter, QRect area) {
        QStyleOptionButton box;
        box.rect = area;
        box.state = QStyle::State_Enabled | QStyle::State_Off;
        QApplication::style()->drawPrimitive(QStyle::PE_IndicatorItemViewItemCheck, &box, &painter);
    };
    EXPECT_GT(lightest(draw_box), 140);
    for (int n = 0; n <= static_cast<int>(ui::Icon::Close); ++n) {
        const QIcon icon = ui::icon(static_cast<ui::Icon>(n));
        EXPECT_GT(lightest([&](QPainter& painter, QRect area) { icon.paint(&painter, area); }), 140) << n;
    }
    ui::apply(ui::Theme::System);
}

}  // namespace
}  // namespace rebus::test
