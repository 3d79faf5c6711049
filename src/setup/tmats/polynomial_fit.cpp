#include "setup/tmats/polynomial_fit.h"

#include <numeric>
#include <set>

namespace rebus::tmats {
namespace {

using Vector = std::vector<long double>;

// A polynomial, with its value at each point.
struct Curve {
    Vector coefficients;
    Vector values;

    void add(long double factor, const Curve& other) {
        for (std::size_t n = 0; n < coefficients.size(); ++n) coefficients[n] += factor * other.coefficients[n];
        for (std::size_t n = 0; n < values.size(); ++n) values[n] += factor * other.values[n];
    }
};

long double dot(const Vector& a, const Vector& b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0L); }

// How much of `curve` there is in these values.
long double share_of(const Curve& curve, const Vector& values) {
    return dot(curve.values, values) / dot(curve.values, curve.values);
}

}  // namespace

// It builds polynomials that are orthogonal over the points, since the normal equations lose every digit on raw counts.
std::optional<std::vector<double>> fit_polynomial(std::span<const std::pair<double, double>> points, unsigned order) {
    std::set<double> places;
    Vector wanted;
    for (const auto& [x, y] : points) {
        places.insert(x);
        wanted.push_back(y);
    }
    if (places.size() <= order) return {};

    Curve fit{Vector(order + 1), Vector(points.size())};
    std::vector<Curve> basis{{Vector(order + 1), Vector(points.size(), 1)}};
    basis.front().coefficients.front() = 1;
    while (basis.size() <= order) {
        Curve next = basis.back();
        next.coefficients.insert(next.coefficients.begin(), 0);
        next.coefficients.pop_back();
        for (std::size_t n = 0; n < points.size(); ++n) next.values[n] *= points[n].first;
        for (const Curve& lower : basis) next.add(-share_of(lower, next.values), lower);
        basis.push_back(std::move(next));
    }
    for (const Curve& curve : basis) fit.add(share_of(curve, wanted), curve);
    std::vector<double> coefficients;
    coefficients.reserve(order + 1);
    for (const long double coefficient : fit.coefficients) coefficients.push_back(static_cast<double>(coefficient));
    return coefficients;
}

}  // namespace rebus::tmats
