#pragma once

#include <QComboBox>
#include <QElapsedTimer>
#include <QLabel>
#include <QPushButton>
#include <QSlider>
#include <QStackedWidget>
#include <QTableView>
#include <functional>
#include <memory>

#include "station/session/link_survey.h"
#include "ui/panel.h"

namespace rebus::ui {

class FrameModel;

// The raw words of a file's minor frames, a frame to a row. It follows the flight's position, and has a slider of its
// own, since frames without a bus have no flight to follow.
class FramesPage final : public Panel {
public:
    // `chart` gets the number of a word; word 1 follows the sync.
    FramesPage(Console& console, std::function<void(unsigned word)> chart);

    void start_session() override;

private:
    void refresh() override;
    void start_survey();
    void go_to(Ticks elapsed);
    void show_frames();
    void turn_page(bool forward);
    void chart_word(int column);
    // Empty if there are frames to show.
    [[nodiscard]] QString why_no_frames() const;

    std::function<void(unsigned)> chart_;
    QWidget* tools_;
    QComboBox* inputs_;
    QSlider* slider_;
    QLabel* place_;
    QPushButton* chart_button_;
    QTableView* table_;
    FrameModel* model_;
    QLabel* hint_;
    QStackedWidget* pages_;

    std::unique_ptr<session::LinkSurvey> survey_;
    std::optional<Ticks> followed_;  // The flight's position, when it was last seen.
    QElapsedTimer since_followed_;
    Ticks wanted_{};
    std::optional<Ticks> asked_;
};

}  // namespace rebus::ui
