#pragma once

#include <QComboBox>

#include "bus/parameters/measurement.h"
#include "station/output/output_spec.h"
#include "station/session/view.h"
#include "ui/panel.h"

namespace rebus::ui {

// The last seconds of some measurements: the profile's, and data words that were clicked.
class StripCharts final : public Panel {
public:
    static constexpr std::size_t most_charts = 6;

    explicit StripCharts(Console& console);

    void start_session() override;
    void add(const parameters::Measurement& measurement);

private:
    void refresh() override;
    void paintEvent(QPaintEvent* event) override;
    void mousePressEvent(QMouseEvent* event) override;
    void draw(QPainter& painter, const session::Trace& trace, std::size_t index) const;
    void send();
    [[nodiscard]] QRect area_of(std::size_t index) const;

    QComboBox* of_profile_;
    std::shared_ptr<const session::OpenInput> listed_;
    std::vector<parameters::Measurement> charts_;
};

}  // namespace rebus::ui
