#include "telemetry/signal/equaliser_fit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "telemetry/signal/equaliser_kernels.h"

namespace rebus::signal {
namespace {

// What the data excites less than this, where random data gives 1, is hardly changed.
constexpr double least_excitation = 0.13;
constexpr double longest_step = 1;

// The last is the right-hand side. Unused ones before it make the length a multiple of 4.
using Equation = std::array<double, EqualiserFit::terms + 4>;
using Equations = std::array<Equation, EqualiserFit::terms>;

// Gaussian elimination. The solution is left in the right-hand sides.
void eliminate(Equations& rows) {
    for (std::size_t column = 0; column < rows.size(); ++column) {
        const auto size = [&](const Equation& row) { return std::abs(row[column]); };
        std::swap(rows[column], *std::ranges::max_element(rows.begin() + column, rows.end(), {}, size));
        const Equation pivot = rows[column];
        for (std::size_t row = column + 1; row < rows.size(); ++row) {
            const double factor = rows[row][column] / pivot[column];
            for (std::size_t n = column / 4 * 4; n < pivot.size(); n += 4) {
                for (std::size_t k = 0; k < 4; ++k) rows[row][n + k] -= factor * pivot[n + k];
            }
        }
    }
    for (std::size_t row = rows.size(); row-- > 0;) {
        for (std::size_t n = row + 1; n < rows.size(); ++n) rows[row].back() -= rows[row][n] * rows[n].back();
        rows[row].back() /= rows[row][row];
    }
}

}  // namespace

void EqualiserFit::add(const Terms& inputs, const Terms& references, float error) {
    add_products(references.data(), inputs.data(), terms, products_.data());
    const Terms own_references = references;  // A copy overlaps nothing, so the loop can become vector code.
    for (std::size_t n = 0; n < terms; ++n) error_products_[n] += own_references[n] * error;
    error_squares_ += error * error;
    ++count_;
}

void EqualiserFit::weigh_reference(std::size_t row, float factor) {
    for (std::size_t n = 0; n < terms; ++n) products_[row * terms + n] *= factor;
    error_products_[row] *= factor;
}

EqualiserFit::Step EqualiserFit::solve() const {
    // There is an equation for each reference. Damped least squares on them always leads downhill, whatever the
    // channel.
    Equations rows{};
    for (std::size_t reference = 0; reference < terms; ++reference) {
        Equation equation{};
        std::copy_n(&products_[reference * terms], terms, equation.begin());
        equation.back() = -error_products_[reference];
        for (std::size_t row = 0; row < terms; ++row) {
            const double factor = equation[row];
            for (std::size_t n = 0; n < equation.size(); ++n) rows[row][n] += factor * equation[n];
        }
    }
    const double damping = least_excitation * static_cast<double>(count_);
    for (std::size_t row = 0; row < terms; ++row) rows[row][row] += damping * damping;
    eliminate(rows);

    double squares = 0;
    for (const Equation& row : rows) squares += row.back() * row.back();
    if (!std::isfinite(squares)) return {};
    const double scale = longest_step / std::max(std::sqrt(squares), longest_step);
    Step step;
    for (std::size_t n = 0; n < terms; ++n) step.change[n] = static_cast<float>(scale * rows[n].back());
    const double removed = -std::inner_product(step.change.begin(), step.change.end(), error_products_.begin(), 0.0);
    step.explained = removed / std::max<double>(error_squares_, 1e-9);
    return step;
}

}  // namespace rebus::signal
