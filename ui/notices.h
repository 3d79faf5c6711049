#pragma once

#include <QLabel>
#include <QPlainTextEdit>
#include <QTimer>
#include <QWidget>
#include <functional>
#include <vector>

#include "station/session/remedy.h"

namespace rebus::ui {

// A card with the latest notice and buttons for its remedies, and a log of all. An error, or a note with a remedy,
// stays until it is dismissed; another note goes by itself.
class Notices final : public QWidget {
public:
    Notices();

    // It lies over the foot of this widget, and so moves nothing.
    void float_over(QWidget& ground);
    void on_remedy(std::function<void(const session::Remedy&)> apply) { apply_ = std::move(apply); }

    void add(const QString& words, bool is_error);
    void dismiss() { hide(); }
    [[nodiscard]] QWidget* log() const { return log_; }

private:
    void offer(const std::vector<session::Remedy>& remedies);
    void place();
    bool eventFilter(QObject* watched, QEvent* event) override;
    void paintEvent(QPaintEvent* event) override;

    QLabel* banner_;
    QWidget* remedies_;
    QPlainTextEdit* log_;
    QWidget* ground_ = nullptr;
    QTimer expiry_;
    std::function<void(const session::Remedy&)> apply_;
    bool shows_error_ = false;
};

}  // namespace rebus::ui
