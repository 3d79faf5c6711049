#pragma once

#include "ui/panel.h"

namespace rebus::ui {

// The eye of each track of a sampled input.
class EyeDiagram final : public Panel {
public:
    using Panel::Panel;

private:
    void paintEvent(QPaintEvent* event) override;
};

}  // namespace rebus::ui
