#include "bus/expression/expression.h"

#include <algorithm>
#include <string_view>

#include <fmt/format.h>
#include <muParserBase.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/functions.h"

namespace rebus::expression {
namespace {

// As in C.
enum Precedence : std::uint8_t { Or = 1, And, Equality, Order, Sum, Product, Unary };

double truth(bool holds) { return holds ? 1 : 0; }

std::string why_unknown(std::string_view name, std::span<const std::string> known) {
    std::string fault = "is not a known name";
    if (known.empty()) return fault;
    std::vector<std::string> lower;
    for (const std::string& one : known) lower.push_back(lower_case(one));
    const std::vector<std::string_view> choices(lower.begin(), lower.end());
    const auto best = std::ranges::find(choices, nearest(name, choices)) - choices.begin();
    fault += fmt::format("; did you mean {}?", printable(known[static_cast<std::size_t>(best)]));
    constexpr std::size_t hex_digits_of_word = 4;
    if (name.size() == hex_digits_of_word && parse_unsigned(name, 16))
        fault += fmt::format(" For hex, write 0x{}", name);
    return fault;
}

// muParser cannot take one prefix operator after another, as in !-x. So each is a binary one that ignores its left
// side, z.
std::string_view prefix_for_parser(std::string_view sign) {
    if (sign == "-") return "z ~";
    return sign == "!" ? "z #" : "";
}

}  // namespace

std::vector<Variable> variables_in(const Text& text) {
    std::vector<Variable> variables;
    for (const Token& token : tokens_of(text)) {
        if (token.kind == Token::Kind::Name && std::ranges::count(variables, token.word, &Variable::name) == 0)
            variables.push_back({std::string(token.word), token.at});
    }
    return variables;
}

void refuse_unknown(const Text& text, const Variable& variable, std::span<const std::string> known) {
    text.refuse(variable.name, variable.at, why_unknown(variable.name, known));
}

// The built-in operators are not used: they assign on `=`, and take a missing value for true.
class Expression::Parser final : public mu::ParserBase {
public:
    Parser() {
        EnableBuiltInOprt(false);
        EnableOptimizer(false);
        Init();
    }

private:
    void InitCharSets() override {
        DefineNameChars("0123456789abcdefghijklmnopqrstuvwxyz");
        DefineOprtChars("+-*/<>=!&|~#");
        DefineInfixOprtChars("");
    }

    void InitFun() override {
        for (const Function& function : functions()) DefineFun(std::string(function.name), function.apply);
    }

    void InitConst() override { DefineConst("z", 0); }

    void InitOprt() override {
        // clang-format off
        DefineOprt("||", [](double a, double b) { return truth(is_true(a) || is_true(b)); }, Or);
        DefineOprt("&&", [](double a, double b) { return truth(is_true(a) && is_true(b)); }, And);
        DefineOprt("==", [](double a, double b) { return truth(a == b); }, Equality);
        DefineOprt("!=", [](double a, double b) { return truth(std::islessgreater(a, b)); }, Equality);
        DefineOprt("<", [](double a, double b) { return truth(a < b); }, Order);
        DefineOprt("<=", [](double a, double b) { return truth(a <= b); }, Order);
        DefineOprt(">", [](double a, double b) { return truth(a > b); }, Order);
        DefineOprt(">=", [](double a, double b) { return truth(a >= b); }, Order);
        DefineOprt("+", [](double a, double b) { return a + b; }, Sum);
        DefineOprt("-", [](double a, double b) { return a - b; }, Sum);
        DefineOprt("*", [](double a, double b) { return a * b; }, Product);
        DefineOprt("/", [](double a, double b) { return b == 0 ? missing : a / b; }, Product);
        DefineOprt("~", [](double /*unused*/, double b) { return -b; }, Unary, mu::oaRIGHT);
        DefineOprt("#", [](double /*unused*/, double b) { return truth(!is_true(b)); }, Unary, mu::oaRIGHT);
        // clang-format on
    }
};

Expression::Expression(const Text& text, std::span<const std::string> known) : variables_(variables_in(text)) {
    const auto place_of = [&](std::string_view name) {
        return static_cast<std::size_t>(std::ranges::find(variables_, name, &Variable::name) - variables_.begin());
    };
    for (const Variable& variable : variables_) {
        if (std::ranges::find(known, variable.name) == known.end()) refuse_unknown(text, variable, known);
    }
    values_.assign(variables_.size(), missing);

    // Names and numbers reach muParser under short names of ours, clear of its limits and of its locale.
    try {
        parser_ = std::make_unique<Parser>();
        for (std::size_t n = 0; n < values_.size(); ++n) parser_->DefineVar(fmt::format("v{}", n), &values_[n]);
        std::string plain;
        for (const Token& token : tokens_of(text)) {
            std::string word(token.word == "=" ? "==" : token.word);
            if (token.kind == Token::Kind::Name) word = fmt::format("v{}", place_of(token.word));
            if (token.kind == Token::Kind::Prefix) word = prefix_for_parser(token.word);
            if (token.kind == Token::Kind::Number) {
                word = fmt::format("n{}", token.at);
                parser_->DefineConst(word, token.number);
            }
            plain += token.kind == Token::Kind::Function ? word : word + " ";
        }
        parser_->SetExpr(plain);
        parser_->Eval();  // The first call compiles it.
    } catch (const mu::ParserError& error) {
        throw UsageError(fmt::format("{} '{}' cannot be compiled: {}", text.origin, printable(text.characters),
                                     printable(error.GetMsg())));
    }
}

Expression::Expression(Expression&& other) noexcept = default;
Expression& Expression::operator=(Expression&& other) noexcept = default;
Expression::~Expression() = default;

double Expression::evaluate() { return parser_->Eval(); }

}  // namespace rebus::expression
