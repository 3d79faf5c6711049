#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "bus/expression/tokens.h"

namespace rebus::expression {

struct Variable {
    std::string name;
    std::size_t at;  // Its first place in the text.
};

// The names that a text uses, each once. Throws UsageError if it is not well formed.
[[nodiscard]] std::vector<Variable> variables_in(const Text& text);
// Throws UsageError, and suggests the nearest name that is known.
[[noreturn]] void refuse_unknown(const Text& text, const Variable& variable, std::span<const std::string> known);

// A compiled expression. It knows nothing of what its names mean: the caller gives them values, which may be `missing`.
class Expression {
public:
    // Throws UsageError if the text is not well formed, or uses a name that is not `known`.
    Expression(const Text& text, std::span<const std::string> known);
    Expression(Expression&& other) noexcept;
    Expression& operator=(Expression&& other) noexcept;
    ~Expression();

    // The names that it uses, each once.
    [[nodiscard]] const std::vector<Variable>& variables() const { return variables_; }
    // By its place among the variables. Each is missing until it is set.
    void set(std::size_t variable, double value) { values_[variable] = value; }
    [[nodiscard]] double evaluate();

private:
    class Parser;

    std::vector<Variable> variables_;
    std::vector<double> values_;  // The parser points into it.
    std::unique_ptr<Parser> parser_;
};

}  // namespace rebus::expression
