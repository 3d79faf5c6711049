#include "support/dictionary_rig.h"

namespace rebus::test::dictionary_test {
namespace {

using testing::AllOf;

const Messages sent{message("C2823 D1234 DFFFE D0002 S2800")};

Strings from_csv(const std::string& text, const Strings& overrides = {}) {
    return DictionaryRig(text, "icd.csv", overrides).values(sent);
}

std::string refusal(const std::string& text, const std::string& name = "icd.csv") {
    return failure_of([&] { const DictionaryRig rig(text, name); });
}

TEST(Spreadsheet, IsReadHoweverItWasSaved) {
    const Strings forms{
        "name,command,data_word,type,scale\na,2823,2,signed,1500.5\n",
        "\xEF\xBB\xBFsep=;\r\nName;Command;Data Word;Type;Scale\r\na;2823;2,00;Signed;1.500,5\r\n;;;;\r\n",
        ("Comment: unit 5\t\t\n\nscale\tRemarks\tNAME\tcommand\tdata-word\tsigned\n1\u00A0500,5\t5\" "
         "pipe\ta\t0x2823\t2\tyes"),
        ("name,command,DataWord,type,scale,note\n\"a\",2823,2.0,signed,\"1,500.50\",\"x,\ny\"\n,,,,,stray\n"
         "name,command,DataWord,type,scale,note\n"),
        "name;rt;Sub-address;direction;data_word;type;polynomial\ra;5;1;rx;2;signed;\"[0; 1500,5]\"\r",
        "name;command;data_word;type;table\na;2823;2;signed;[[-4, -6002], [1, 1500,5]]\n"};
    for (const std::string& form : forms) EXPECT_THAT(from_csv(form), ElementsAre("a=-3001")) << form;
}

TEST(Spreadsheet, OtherCellsSayWhatAThousandsSeparatorIs) {
    EXPECT_THAT(from_csv("name;command;data_word;scale\na;2823;3;1,250\n"), ElementsAre("a=2.5"));
    EXPECT_THAT(from_csv("name;command;data_word;scale;offset\na;2823;3;1.250;0,5\n"), ElementsAre("a=2500.5"));
    EXPECT_THAT(from_csv("name,command,data_word,scale,offset\na,2823,3,\"1,250\",0.5\n"), ElementsAre("a=2500.5"));
    const std::string doubtful = "name;command;data_word;scale\na;2823;3;1.250\n";
    EXPECT_THAT(refusal(doubtful), AllOf(HasSubstr("icd.csv:2: scale is 1.250"), HasSubstr("decimal_mark")));
    EXPECT_THAT(from_csv(doubtful, {"dictionary.decimal_mark=point"}), ElementsAre("a=2.5"));
    EXPECT_THAT(from_csv("name;command;data_word;formula\na;2823;3;\nb;;;0,5 * bits(a,15,2)\n"),
                ElementsAre("a=2", "b=1"));
}

TEST(Spreadsheet, AProgrammesOwnHeadingsAndBitNumbersAreMapped) {
    const DictionaryRig unmapped("name,command,Scael,RT Address,Word No\na,2823,2,5,2\n", "icd.csv");
    EXPECT_THAT(unmapped.profile.warnings,
                ElementsAre(AllOf(Says("\"Scael\" (nearest key: scale)"), Says("\"RT Address\" (nearest key: rt)"),
                                  Says("\"Word No\" (nearest key: data_word)")),
                            Says("data word 1 is taken for a;")));
    EXPECT_THAT(from_csv("Parameter,Name,Cmd,MSB,LSB\na,long name,2823,11,8\n",
                         {"dictionary.columns.Parameter=name", "dictionary.columns.cmd=command",
                          "dictionary.columns.MSB=first bit", "dictionary.columns.lsb=last_bit",
                          "dictionary.bit_numbering=15-0"}),
                ElementsAre("a=2"));
}

TEST(Spreadsheet, WhatIsWrongOrAmbiguousIsNamedWithItsLine) {
    const std::vector<std::pair<std::string, std::string>> cases{
        {"name,command,note\na,2823,\"two\nlines\"\nb,2823,\"open\nc,2823,\n", "icd.csv:4: a quote"},
        {"name,command,units,scale\na,2823,\"deg,0.5", "icd.csv:2: a quote"},
        {"name,command,note,scale,units\na,2823,\"Left\" wing,0.5,\"deg\"\n", "icd.csv:2: a quote"},
        {"name,command,scale\na,2823,0,5\n", "icd.csv:2: `5` lies beyond"},
        {"name,command\na,8.00E+60\n", "took its hex digits for a number"},
        {"name,command,MSB,LSB\na,2823,1,8\n", "may be bits' numbers or their weights"},
        {"name;command;polynomial\na;2823;[1,2,3]\n", "may be decimal marks"},
        {"name;command;formula\na;2823;\nb;;max(a,0,5)\n", "icd.csv:3: formula is max(a,0,5)"},
        {"name,command,Scale,scale\na,2823,1,2\n", "are both scale"},
        {"Parameter,Address,Word no\na,5,1\n", "icd.csv:1: no row has the heading name"},
        {"name,command\n", "no row follows"},
        {"name,rt,subaddress,direction,word\na,5,1,R,2\n", "a message's is data_word"},
        {"name,rt,subaddress\na,5,1\n", "icd.csv:2: a has no direction"},
        {"name,command,rt\na,2823,6\n", "rt is 6, but command 2823 is for terminal 5"},
        {"name,command,data_word,type\na,2823,3,float32\n", "data_word is 3, but its 2 words would run past"},
        {"name,command,msb,scale\na,2823,180,0.5\n", "scale is 0.5, but msb = 180"},
        {"name,command,states\na,2823,\"01=on, 10=off\"\n", "may be meant as binary"},
        {"name,command,states\na,2823,0=off 1=on\n", "commas between"},
        {"name,command,states\na,2823,\"0=off, 1-3=on\"\n", "single numbers"},
        {"name,command,when\na,2823,pgae == 1\n", "icd.csv:2: when 'pgae == 1': `pgae`"},
        {"name,command\na,2823\n\na,2823\n", "icd.csv:4: name is a, as another's is at icd.csv:2"},
        {"PK\x03\x04", "save the dictionary's sheet as CSV"}};
    for (const auto& [text, words] : cases) EXPECT_THAT(refusal(text), HasSubstr(words)) << text;
}

const std::string yaml = R"(---
translatable_message_definitions:
  TO_FCS:
    msg_data: {command: [0, 10275], lru_addr: [0, 5], lru_subaddr: [0, 1], bus: AV, wrdcnt: 3, rate: 50}
    word_elem:
      angle: &angle {off: 0, cnt: 2, schema: SIGNED32, msbval: 90, uom: deg}
      plain: {offset: 1, cnt: 1, schema: SIGNED16, msbval: 0, uom: "NONE"}
    bit_elem:
      span@01: {off: 0, cnt: 2, schema: UNSIGNEDBITS, msbval: 32768, msb: 9, lsb: 8, bitcnt: 16}
      flag: {off: 0, cnt: 1, schema: UNSIGNEDBITS, msbval: 64, msb: 1, lsb: 1}
      letter: {off: 1, cnt: 1, schema: ASCII, msbval: 128, msb: 1, lsb: 8}
  RELAYED:
    msg_data: {command: [5186, 10274], lru_addr: [2, 5], lru_subaddr: [2, 1], bus: AV, wrdcnt: 2, rate: 50}
    word_elem:
      angle: {<<: *angle, schema: FLOAT32_GPS}
    bit_elem:
  SYNC:
    msg_data: {command: [0, 11249], lru_addr: [0, 5], lru_subaddr: [0, 31], bus: AV, wrdcnt: 1, mode_code: True}
    word_elem: {count: {off: 0, cnt: 1, schema: UNSIGNED16, msbval: 32768}}
supplemental_bus_map_command_words:
  AV: [[12345, 0]]
)";

TEST(Dts1553, AMessageMatchesOnBothEndsAndAnElementHasItsMessagesNameOnlyWhereItMust) {
    DictionaryRig rig(yaml, "icd.yaml", {"names.1=Left AV"});
    const Messages traffic{message("C2822 DE000 D0000"), message("C2822 C1442 S1000 DC160 D0000"),
                           message("C2822 C1C42 S1800 DC160 D0000"), message("C2BF1 D0007"), message("C2BF4 D0008")};
    EXPECT_THAT(rig.values(traffic), ElementsAre("TO_FCS.angle=-45", "plain=0", "span@01=0", "flag=1", "letter=0",
                                                 "RELAYED.angle=-3.5", "count=7"));
    EXPECT_EQ(rig.dictionary.name_of(traffic[1]), "RELAYED");
    EXPECT_EQ(rig.dictionary.name_of(traffic[2]), "");
    EXPECT_THAT(DictionaryRig(yaml, "icd.txt", {"names.1=AV"}).values({message("C2823 D0012 D3400 D0000")}),
                testing::IsSupersetOf({"span@01=4660", "letter=52", "plain=13312"}));
}

TEST(Dts1553, AWrongEntryIsNamedWithItsLine) {
    const auto with = [](const std::string& from, const std::string& to) {
        std::string text = yaml;
        return refusal(text.replace(text.find(from), from.size(), to), "icd.yaml");
    };
    EXPECT_THAT(with("SIGNED16", "SIGEND16"), HasSubstr("icd.yaml:7: schema is SIGEND16"));
    EXPECT_THAT(with("offset: 1", "offset: 32"), HasSubstr("icd.yaml:7: offset is 32"));
    EXPECT_THAT(with("msb: 9", "msb: 17"), HasSubstr("icd.yaml:9: msb is 17"));
    EXPECT_THAT(with("lru_addr: [0, 5]", "lru_addr: 5"), HasSubstr("icd.yaml:4: lru_addr is 5"));
    EXPECT_THAT(with("bit_elem:", "bit_elme:"), HasSubstr("bit_elme"));
    EXPECT_THAT(with("uom: deg}", "uom: deg"), HasSubstr("not valid YAML"));
    EXPECT_THAT(with("*angle", "angle"), HasSubstr("icd.yaml:15: << is given no map"));
    EXPECT_THAT(with("uom: deg}", "<<: *angle}"),
                HasSubstr("icd.yaml:6: this is not valid YAML: an alias lies within"));
    EXPECT_THAT(refusal(",", "icd.yaml"), HasSubstr("icd.yaml:"));
    EXPECT_THAT(refusal(std::string(600, '['), "icd.yaml"), HasSubstr("nest too deep"));
}

const std::string yaml_up_to_a_key = R"(translatable_message_definitions:
  TO_FCS:
    msg_data: {lru_addr: [0, 5], lru_subaddr: [0, 1]}
    word_elem:
      angle:
        off: 0
        schema: SIGNED16
        )";

TEST(Dts1553, AQuoteThatIsNeverClosedDoesNotTakeTheRestOfTheFile) {
    for (const char* rest : {"desc: \"pitch\n        msbval: 90\n", "desc: 'pitch\n        msbval: 90\n\n  "}) {
        EXPECT_THAT(refusal(yaml_up_to_a_key + rest, "icd.yaml"),
                    AllOf(HasSubstr("icd.yaml:8:"), HasSubstr("never closed")));
    }
}

TEST(Dts1553, EscapesGiveValidText) {
    const DictionaryRig rig(yaml_up_to_a_key + R"(uom: "\xB0\_C\0")", "icd.yaml");
    EXPECT_EQ(rig.dictionary.measurements().at(0).units, "\u00B0 C");
}

TEST(Dts1553, KeysThatHaveNoEffectAreNamed) {
    const auto warnings_with = [](const std::string& from, const std::string& to) {
        std::string text = yaml;
        return DictionaryRig(text.replace(text.find(from), from.size(), to), "icd.yaml").profile.warnings;
    };
    EXPECT_THAT(warnings_with("uom: deg", "desc: pitch"), IsEmpty());
    EXPECT_THAT(warnings_with("msbval: 0", "msbvla: 2"), ElementsAre(Says("msbvla in line 7 (no such key)")));
    EXPECT_THAT(warnings_with("msbval: 0", "msb: 2"), ElementsAre(Says("msb in line 7 (its schema takes whole")));
    EXPECT_THAT(warnings_with("bitcnt: 16", "bitcnt: 12"), ElementsAre(Says("bitcnt in line 9")));
    EXPECT_THAT(warnings_with("msbval: 0", "msbval: 0, msbval: 2"), ElementsAre(Says("msbval in line 7 (it is given")));
    EXPECT_THAT(warnings_with("rate: 50", "bus: NAV"), ElementsAre(Says("bus in line 4 (it is given twice)")));
    EXPECT_THAT(warnings_with("  SYNC:\n", ""), ElementsAre(Says("msg_data in line 17 (it is given twice)")));
}

TEST(Dictionary, WrittenAsTomlItGivesTheSameValues) {
    const std::string csv =
        "name;command;first_bit;bits;msb;table;states\n007;2823;11;4;2,5;;\"1=a \"\"b\"\"\"\nb;2823;;;;\"0 0; 8192 "
        "0,1\";\n";
    for (const auto& [text, name] : {std::pair(yaml, "icd.yaml"), std::pair(csv, "icd.csv")}) {
        DictionaryRig first(text, name, {"names.1=AV", "dictionary.bit_numbering=15-0"});
        DictionaryRig again(write_toml(*first.profile.tables), "again.toml", {"names.1=AV"});
        const Strings values = first.values(sent);
        EXPECT_FALSE(values.empty());
        EXPECT_EQ(again.values(sent), values);
    }
}

}  // namespace
}  // namespace rebus::test::dictionary_test
