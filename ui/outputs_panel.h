#pragma once

#include <functional>

#include <QCheckBox>
#include <QLabel>
#include <QLineEdit>
#include <QPushButton>

#include "station/session/view.h"
#include "ui/panel.h"

namespace rebus::ui {

// The capture, export, UDP, and the transmitter, which sends nothing until it has been armed.
class OutputsPanel final : public Panel {
public:
    OutputsPanel(Console& console, std::function<void()> export_selection);

    void start_session() override;
    void disarm();

private:
    void refresh() override;
    void toggle_udp();
    void toggle_transmitter();
    [[nodiscard]] const session::RelayState* relay(bool transmitter) const;

    QLabel* capture_;
    QPushButton* export_;
    QLineEdit* address_;
    QPushButton* send_;
    QLabel* udp_state_;
    QLineEdit* serial_;
    QLineEdit* bus_;
    QCheckBox* confirmed_;
    QPushButton* arm_;
    QLabel* transmitter_state_;
};

}  // namespace rebus::ui
