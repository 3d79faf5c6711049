#include <QComboBox>
#include <QHeaderView>
#include <QSettings>
#include <nlohmann/json.hpp>

#include "ui/console_rig.h"

namespace rebus::test {
namespace {

class Figures : public testing::Test, protected Scratch {
protected:
    // On bus 2, RT 7 fails to answer 3 of its 12 commands, all near the end. RT 4 on bus 1 answers all of its 100.
    void SetUp() override {
        QSettings().clear();
        std::string listing;
        const auto add = [&](Ticks time, unsigned bus, unsigned rt, bool answers) {
            nlohmann::json line{{"time", format_time(1h + time)},
                                {"time_source", "tag"},
                                {"kind", "bus"},
                                {"bus", bus},
                                {"side", "A"},
                                {"segment", 1},
                                {"roles", answers ? "CSD" : "C"}};
            Strings words{fmt::format("{:04X}", rt << 11 | 0x421), fmt::format("{:04X}", rt << 11), "0001"};
            words.resize(answers ? 3 : 1);
            line["words"] = words;
            line["response_us"] = std::vector<double>(answers ? 1 : 0, 6.0);
            line["errors"] = Strings(answers ? 0 : 1, "no-response");
            listing += line.dump() + "\n";
        };
        for (int second = 0; second < 100; ++second) {
            add(second * 1s, 1, 4, true);
            if (second >= 88) add(second * 1s + 1ms, 2, 7, second < 97);
        }
        write("in.jsonl", listing);
        rig.emplace(Strings{path("in.jsonl")}).wait_for_index();
        rig->window->session()->go_to(9500ms);
        ASSERT_TRUE(ConsoleRig::wait_for([&] { return rig->view()->position == 9500ms; }));
        rig->show_tab("Figures");
    }

    [[nodiscard]] Strings row(const char* table, int place, int columns) const {
        Strings cells;
        for (int column = 0; column < columns; ++column) cells.push_back(rig->cell(table, place, column));
        return cells;
    }

    void click_heading(const char* table, int column) const {
        const QHeaderView* header = rig->find<QTableView>(table).horizontalHeader();
        QTest::mouseClick(header->viewport(), Qt::LeftButton, {},
                          {header->sectionViewportPosition(column) + header->sectionSize(column) / 2, 8});
    }

    std::optional<ConsoleRig> rig;
};

TEST_F(Figures, TheTerminalAndTheCommandWithMostErrorsInTheWholeFlightAreOnTop) {
    EXPECT_THAT(row("terminal-figures", 0, 4), ElementsAre("2", "7", "3", "12"));
    EXPECT_EQ(rig->cell("terminal-figures", 0, 6), "3");
    EXPECT_THAT(row("terminal-figures", 1, 4), ElementsAre("1", "4", "0", "100"));
    EXPECT_THAT(row("command-figures", 0, 5), ElementsAre("2", HasSubstr("7"), "3", "12", "1.00"));
    EXPECT_EQ(rig->cell("command-figures", 0, 9), "3 no-response");

    rig->find<QComboBox>("figures-scope").setCurrentIndex(1);
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return rig->cell("terminal-figures", 0, 3) == "10"; }));
    EXPECT_EQ(rig->rows("terminal-figures"), 1);
}

TEST_F(Figures, AHeadingSortsByNumberAndTheSelectionGoesWithItsRow) {
    rig->click_cell("terminal-figures", 0, 1);
    click_heading("terminal-figures", 3);
    EXPECT_EQ(rig->cell("terminal-figures", 0, 3), "12");
    click_heading("terminal-figures", 3);
    EXPECT_EQ(rig->cell("terminal-figures", 0, 3), "100");
    const auto selected = rig->find<QTableView>("terminal-figures").selectionModel()->selectedRows();
    ASSERT_EQ(selected.size(), 1);
    EXPECT_EQ(selected.front().row(), 1);
}

TEST_F(Figures, EnterOnARowListsItsMessages) {
    rig->click_cell("terminal-figures", 0, 1);
    QTest::keyClick(&rig->find<QTableView>("terminal-figures"), Qt::Key_Return);
    EXPECT_TRUE(rig->find<QTableView>("messages").isVisible());
    EXPECT_TRUE(ConsoleRig::wait_for([&] { return rig->rows("messages") == 12; }));
}

}  // namespace
}  // namespace rebus::test
