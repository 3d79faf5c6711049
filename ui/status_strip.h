#pragma once

#include <QLabel>

#include "ui/look.h"
#include "ui/panel.h"

namespace rebus::ui {

// What is always in sight: locks, flight time, fill, errors, and whether anything is being recorded or transmitted.
class StatusStrip final : public Panel {
public:
    explicit StatusStrip(Console& console);

private:
    void refresh() override;
    void show_locks();
    void show_outputs();
    void set(const char* name, const QString& words, std::optional<Ink> ink = {});

    std::map<std::string_view, QLabel*> fields_;
};

}  // namespace rebus::ui
