#include "bus/expression/expression.h"

#include "bus/expression/functions.h"
#include "bus/expression/message_fields.h"
#include "support/support.h"

namespace rebus::test::expression_test {
namespace {

using namespace expression;

// In which `two` is 2, and `gone` is missing.
double value_of(const std::string& text) {
    const Strings known{"two", "gone", "Pitch_rate"};
    Expression compiled({"--where", text}, known);
    for (std::size_t n = 0; n < compiled.variables().size(); ++n) {
        if (compiled.variables()[n].name == "two") compiled.set(n, 2);
    }
    return compiled.evaluate();
}

void expect_values(std::initializer_list<std::pair<const char*, double>> cases) {
    for (const auto& [text, value] : cases) EXPECT_THAT(value_of(text), testing::NanSensitiveDoubleEq(value)) << text;
}

std::string refusal_of(const std::string& text) {
    return failure_of([&] { std::ignore = value_of(text); });
}

std::string repeated(const std::string& text, std::size_t times) {
    std::string all;
    for (std::size_t n = 0; n < times; ++n) all += text;
    return all;
}

TEST(Expression, ReadsDecimalAndHexNumbers) {
    expect_values({{"12", 12}, {"-0.5", -0.5}, {".5", 0.5}, {"0x2822", 0x2822}, {"0XfF", 255}, {"010", 10}});
    expect_values({{"1e3", 1000}, {"25e-1", 2.5}, {"0x1E-1", 29}, {"\ttwo\n", 2}});
}

TEST(Expression, OperatorsBindAsInC) {
    expect_values({{"1+2*3", 7}, {"(1+2)*3", 9}, {"8-4-2", 2}, {"8/4/2", 1}, {"7/2", 3.5}, {"1||0&&0", 1}});
    expect_values({{"0==1<0", 1}, {"3>2>1", 0}, {"!0*5", 5}, {"!two==1", 0}, {"2<=two", 1}, {"two>=3", 0}});
    expect_values({{"!!two", 1}, {"- -two", 2}, {"!-two", 0}, {"-!0", -1}, {"3*-two+1", -5}, {"3-+two", 1}});
    expect_values({{"8/-two/two", -2}, {"-abs (-3)+1", -2}, {"two!=-2", 1}, {"!(two)||!0", 1}, {"+max(-1,-two)", -1}});
}

TEST(Expression, ALoneEqualsSignComparesAndNeverAssigns) { expect_values({{"two = 3", 0}, {"(two=3) + two", 2}}); }

TEST(Expression, HasItsFunctions) {
    expect_values({{"sqrt(16)", 4}, {"min(3,two,5)", 2}, {"max(3,two)", 3}, {"sin(0)", 0}, {"cos(0)", 1}});
    expect_values({{"atan2(1,0)", std::atan2(1.0, 0.0)}, {"bits(0xF123,1,4)", 15}, {"bits(0xF123,13,4)", 3}});
    expect_values({{"bits(0xF123,1,16)", 0xF123}, {"bits(-2,15,2)", 2}, {"bits(0x4000,two,1)", 1}});
}

TEST(Expression, EveryComparisonWithAMissingValueIsFalse) {
    for (const std::string sign : {"==", "!=", "<", "<=", ">", ">="}) {
        for (const std::string& text : {"gone" + sign + "1", "1" + sign + "gone", "gone" + sign + "gone"})
            EXPECT_EQ(value_of(text), 0) << text;
    }
    expect_values({{"!gone", 1}, {"gone&&1", 0}, {"gone||0", 0}, {"gone||two", 1}, {"!(gone==1)", 1}});
}

TEST(Expression, ArithmeticAndFunctionsOfAMissingValueAreMissing) {
    for (const char* text : {"gone", "-gone", "gone*0", "1+gone", "abs(gone)", "min(1,gone)", "min(gone,1)",
                             "max(1,gone)", "max(gone,1)", "atan2(gone,1)", "bits(gone,1,1)", "bits(1,gone,1)", "1/0",
                             "sqrt(-1)", "bits(65536,1,1)", "bits(0.5,1,1)", "bits(1,16,two)", "bits(1e300,1,1)"})
        EXPECT_TRUE(is_missing(value_of(text))) << text;
}

TEST(Expression, ARefusalNamesTheWordAtFault) {
    for (const auto& [text, words] : std::initializer_list<std::pair<const char*, const char*>>{
             {"1 + twoo", "`twoo` at character 5 is not a known name; did you mean two?"},
             {"pitch_rate", "did you mean Pitch_rate?"},
             {"sqr(2)", "`sqr` at character 1 is no function; did you mean sqrt?"},
             {"abs", "write abs(x)"},
             {"abs(1,2)", "`abs` at character 1 is given 2 values"},
             {"abs()", "`)` at character 5 needs a value"},
             {"bits(two,0,4)", "`bits` at character 1 reaches outside a word"},
             {"two == 2C22", "write 0x2C22"},
             {"two == ABCD", "write 0xABCD"},
             {"1.2.3", "`1.2.3` at character 1 is not a number"},
             {"1e999", "is not a number"},
             {"0x", "is not a number"},
             {"two ==", "`==` at character 5 needs a value after it"},
             {"two === 2", "`=` at character 7 needs a value before it"},
             {"two two", "needs an operator"},
             {"two and (1)", "write &&"},
             {"not two", "write !"},
             {"two & 1", "bits(value, first, count)"},
             {"two ? 1 : 0", "`?`"},
             {"two ≥ 1", "`≥`"},
             {"\"two\"", "`\"`"},
             {"1, 2", "`,`"},
             {"(two", "`(` at character 1 is never closed"},
             {"two)", "closes no bracket"},
             {" ", "--where is empty"}})
        EXPECT_THAT(refusal_of(text), HasSubstr(words)) << text;
}

TEST(Expression, RefusesWhatIsTooDeepOrTooLongAndTakesAllUpToThat) {
    EXPECT_EQ(value_of(repeated("(", 50) + "two" + repeated(")", 50)), 2);
    EXPECT_THAT(refusal_of(repeated("abs(", 51) + "two" + repeated(")", 51)), HasSubstr("more than 50 deep"));
    EXPECT_EQ(value_of(repeated("1   +    ", 999) + "1"), 1000);
    EXPECT_EQ(value_of(repeated("!", 1999) + "0"), 1);
    EXPECT_THAT(refusal_of(repeated("!", 2000) + "0"), HasSubstr("limit of 2,000"));
    EXPECT_THAT(refusal_of(repeated("(", 100'000)), HasSubstr("the limit is 10,000"));
}

TEST(MessageFields, AreMissingWhereAMessageLacksThem) {
    const auto fields_of = [](const mil1553::Message& one) {
        std::string text;
        for (const Field& field : message_fields()) {
            const double value = field.of(mil1553::MessageView(one));
            if (!is_missing(value)) text += fmt::format("{}={:g} ", field.name, value);
        }
        return text;
    };
    EXPECT_EQ(fields_of(message("C3182 C1562 S1000/75 D0007 D0008 S3000/60", {}, 3)),
              "bus=3 command=12674 rt=6 sa=12 transmit=0 rt2=2 sa2=11 status=4096 count=2 response_us=7.5 error=0 "
              "link=0 d1=7 d2=8 ");
    EXPECT_EQ(fields_of(message("C2C22", {}, 1, mil1553::error::no_response)),
              "bus=1 command=11298 rt=5 sa=1 transmit=1 count=0 error=1 link=0 ");
    EXPECT_EQ(fields_of(message("D0001", {}, 1, mil1553::error::format | mil1553::error::link)),
              "bus=1 count=1 error=0 link=1 d1=1 ");
}

TEST(MessageFields, AMeasurementsNameIsMadeFitForAnExpression) {
    EXPECT_EQ(name_in_expressions("Pitch rate (°/s)"), "Pitch_rate____s_");
    for (const std::string name : {"28V", "count", "d32", "min", "_x"})
        EXPECT_EQ(name_in_expressions(name), "m_" + name);
    EXPECT_EQ(name_in_expressions("d33"), "d33");
}

}  // namespace
}  // namespace rebus::test::expression_test
