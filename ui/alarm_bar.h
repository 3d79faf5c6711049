#pragma once

#include <QLabel>
#include <QTimer>

#include "station/session/alarms.h"
#include "ui/panel.h"

namespace rebus::ui {

// Flashes red over another widget from the moment that a live link drops or a limit is passed, until it is
// acknowledged.
class AlarmBar final : public Panel {
public:
    AlarmBar(Console& console, QWidget& ground);

    void set_view(ViewPointer view) override;
    void start_session() override;
    void acknowledge();

private:
    void show_alarms();
    bool eventFilter(QObject* watched, QEvent* event) override;
    void paintEvent(QPaintEvent* event) override;

    session::Alarms alarms_;
    QLabel* words_;
    QTimer flash_;
    bool is_bright_ = true;
    std::size_t shown_ = 0;
};

}  // namespace rebus::ui
