#pragma once

#include <optional>

#include <QWidget>

#include "station/session/session.h"
#include "station/session/view.h"

namespace rebus::ui {

// Lets the user change the times of a stretch that is to be exported. Nothing if they cancel.
[[nodiscard]] std::optional<session::Session::Range> ask_for_stretch(QWidget& parent, const session::View& view,
                                                                     Ticks from, Ticks to, bool is_filtered);

}  // namespace rebus::ui
