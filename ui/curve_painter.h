#pragma once

#include <span>

#include <QPainter>

#include "bus/parameters/measurement.h"
#include "station/charts/curve.h"
#include "station/charts/envelope.h"
#include "station/session/chronicle.h"
#include "ui/plot.h"

namespace rebus::ui {

using Bins = std::span<const charts::Envelope::Bin>;

constexpr double loss_mark_height = 4;  // Pixels.

// A scale that holds these bins' values, and the measurement's limits if they are wanted.
[[nodiscard]] Plot::Range scale_for(Bins bins, const parameters::Measurement& measurement, bool with_limits);

// The line, which is red beyond a limit and open where samples are missing; the limits; and, along the foot, the places
// where the link lost data. The plot's x is in seconds.
void draw_curve(QPainter& painter, const Plot& plot, const charts::Curve& curve, Bins bins,
                const session::Chronicle& chronicle);

}  // namespace rebus::ui
