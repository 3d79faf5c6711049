#include "bus/expression/tokens.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <span>
#include <utility>

#include <fmt/format.h>

#include "base/error.h"
#include "base/text.h"
#include "bus/expression/functions.h"

namespace rebus::expression {
namespace {

using Kind = Token::Kind;

constexpr std::string_view blanks = " \t\r\n";

// The longer ones come first.
constexpr std::array<std::pair<std::string_view, Kind>, 17> symbols{{{"==", Kind::Operator},
                                                                     {"!=", Kind::Operator},
                                                                     {"<=", Kind::Operator},
                                                                     {">=", Kind::Operator},
                                                                     {"&&", Kind::Operator},
                                                                     {"||", Kind::Operator},
                                                                     {"=", Kind::Operator},
                                                                     {"<", Kind::Operator},
                                                                     {">", Kind::Operator},
                                                                     {"+", Kind::Operator},
                                                                     {"-", Kind::Operator},
                                                                     {"*", Kind::Operator},
                                                                     {"/", Kind::Operator},
                                                                     {"!", Kind::Prefix},
                                                                     {"(", Kind::Open},
                                                                     {")", Kind::Close},
                                                                     {",", Kind::Comma}}};

// For what other languages have.
std::string_view advice_for(std::string_view word) {
    const std::string lower = lower_case(word);
    if (lower == "and") return "; write &&";
    if (lower == "or") return "; write ||";
    if (lower == "not") return "; write !";
    if (word == "&") return "; write && for and, or bits(value, first, count) for some bits of a word";
    if (word == "|") return "; write || for or";
    return "";
}

bool is_of_word(char c) { return is_letter(c) || is_digit(c) || c == '_' || c == '.'; }

class Scanner {
public:
    explicit Scanner(const Text& text) : text_(&text), all_(text.characters) {}

    std::vector<Token> scan() {
        for (std::size_t at = after_blanks(0); at < all_.size(); at = after_blanks(at + tokens_.back().word.size())) {
            const Token token = token_at(at);
            if (tokens_.size() == most_tokens)
                refuse(token, fmt::format("is past the limit of {} words and signs; shorten it", grouped(most_tokens)));
            add(token);
        }
        if (tokens_.empty()) throw UsageError(fmt::format("{} is empty; write one such as rt == 5", text_->origin));
        if (wants_value_) refuse(tokens_.back(), "needs a value after it");
        if (!open_.empty()) refuse(open_.back().token, "is never closed");
        return std::move(tokens_);
    }

private:
    struct Bracket {
        Token token;
        const Function* function = nullptr;
        std::size_t function_at = 0;
        std::size_t arguments = 1;
    };

    [[noreturn]] void refuse(const Token& token, std::string_view fault) const {
        text_->refuse(token.word, token.at, fault);
    }

    [[nodiscard]] std::size_t after_blanks(std::size_t at) const {
        return std::min(all_.find_first_not_of(blanks, at), all_.size());
    }

    [[nodiscard]] std::string_view word_at(std::size_t at) const {
        std::size_t end = at;
        while (end < all_.size() && is_of_word(all_[end])) ++end;
        return all_.substr(at, end - at);
    }

    [[nodiscard]] Token token_at(std::size_t at) const {
        if (is_digit(all_[at]) || all_[at] == '.') return number_at(at);
        if (is_of_word(all_[at])) return name_at(at);
        for (const auto& [symbol, kind] : symbols) {
            if (!all_.substr(at).starts_with(symbol)) continue;
            const bool is_sign = wants_value_ && (symbol == "-" || symbol == "+");
            return {is_sign ? Kind::Prefix : kind, symbol, at};
        }
        std::size_t end = at + 1;
        while (end < all_.size() && continues_character(all_[end])) ++end;
        const std::string_view sign = all_.substr(at, end - at);
        text_->refuse(sign, at, fmt::format("is not one of + - * / == != < <= > >= && || !{}", advice_for(sign)));
    }

    [[nodiscard]] Token number_at(std::size_t at) const {
        Token token{Kind::Number, word_at(at), at};
        if (token.word.starts_with("0x") || token.word.starts_with("0X")) {
            const auto number = parse_unsigned(token.word, 16);
            if (!number) refuse(token, "is not a number");
            token.number = static_cast<double>(*number);
            return token;
        }
        // An exponent's sign takes the number past the word's end.
        const char* start = all_.data() + at;
        const auto [end, error] = std::from_chars(start, all_.data() + all_.size(), token.number);
        const auto length = static_cast<std::size_t>(end - start);
        if (error != std::errc() || !word_at(at + length).empty()) {
            const bool is_hex = parse_unsigned(token.word, 16).has_value();
            refuse(token, is_hex ? fmt::format("is not a number; for hex, write 0x{}", token.word) : "is not a number");
        }
        token.word = all_.substr(at, length);
        return token;
    }

    [[nodiscard]] Token name_at(std::size_t at) const {
        const std::string_view word = word_at(at);
        const bool is_called = all_.substr(after_blanks(at + word.size())).starts_with('(');
        const Token token{is_called ? Kind::Function : Kind::Name, word, at};
        const Function* function = function_named(word);
        if (function != nullptr && !is_called) refuse(token, fmt::format("is a function; write {}", function->usage));
        if (function != nullptr || !is_called || !wants_value_) return token;
        if (!advice_for(word).empty()) refuse(token, fmt::format("is no function{}", advice_for(word)));
        std::vector<std::string_view> names;
        for (const Function& known : functions()) names.push_back(known.name);
        refuse(token, fmt::format("is no function; did you mean {}?", nearest(word, names)));
    }

    void add(const Token& token) {
        const bool follows_value =
            token.kind == Kind::Operator || token.kind == Kind::Close || token.kind == Kind::Comma;
        if (follows_value && wants_value_) refuse(token, "needs a value before it");
        if (!follows_value && !wants_value_) {
            const Token& before = tokens_.back();
            if (lower_case(before.word) == "not") refuse(before, fmt::format("is no operator{}", advice_for("not")));
            const std::string_view advice = advice_for(token.word);
            refuse(token, advice.empty() ? "needs an operator before it" : fmt::format("is no operator{}", advice));
        }
        if (token.kind == Kind::Open) open(token);
        if (token.kind == Kind::Comma) next_argument(token);
        if (token.kind == Kind::Close) close(token);
        wants_value_ = token.kind != Kind::Number && token.kind != Kind::Name && token.kind != Kind::Close;
        tokens_.push_back(token);
    }

    void open(const Token& token) {
        if (open_.size() == deepest_nesting)
            refuse(token, fmt::format("nests brackets more than {} deep; use fewer", deepest_nesting));
        Bracket bracket{token};
        if (!tokens_.empty() && tokens_.back().kind == Kind::Function) {
            bracket.function = function_named(tokens_.back().word);
            bracket.function_at = tokens_.back().at;
        }
        open_.push_back(bracket);
    }

    void next_argument(const Token& comma) {
        if (open_.empty() || open_.back().function == nullptr)
            refuse(comma, "belongs only between a function's values; join conditions with && or ||");
        ++open_.back().arguments;
    }

    void close(const Token& token) {
        if (open_.empty()) refuse(token, "closes no bracket");
        const Bracket bracket = open_.back();
        open_.pop_back();
        const Function* function = bracket.function;
        if (function == nullptr) return;
        if (bracket.arguments < function->least_arguments || bracket.arguments > function->most_arguments) {
            text_->refuse(function->name, bracket.function_at,
                          fmt::format("is given {}; write {}", counted(bracket.arguments, "value"), function->usage));
        }
        if (function->name == "bits" && ends_with_impossible_field()) {
            text_->refuse(function->name, bracket.function_at,
                          "reaches outside a word, whose bits go from 1, the most significant, to 16");
        }
    }

    // As in bits(d1, 0, 4), which would never have a value.
    [[nodiscard]] bool ends_with_impossible_field() const {
        constexpr std::array two_numbers{Kind::Comma, Kind::Number, Kind::Comma, Kind::Number};
        const auto last = std::span(tokens_).last(two_numbers.size());
        return std::ranges::equal(last, two_numbers, {}, &Token::kind) &&
               !is_field_of_word(last[1].number, last[3].number);
    }

    const Text* text_;
    std::string_view all_;
    std::vector<Token> tokens_;
    std::vector<Bracket> open_;
    bool wants_value_ = true;
};

}  // namespace

void Text::refuse(std::string_view word, std::size_t at, std::string_view fault) const {
    throw UsageError(
        fmt::format("{} '{}': `{}` at character {} {}", origin, printable(characters), printable(word), at + 1, fault));
}

std::vector<Token> tokens_of(const Text& text) {
    if (text.characters.size() > most_characters) {
        throw UsageError(fmt::format("{} has {}, and the limit is {}; shorten it", text.origin,
                                     counted(text.characters.size(), "character"), grouped(most_characters)));
    }
    return Scanner(text).scan();
}

}  // namespace rebus::expression
