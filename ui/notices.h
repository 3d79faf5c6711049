#pragma once

#include <QLabel>
#include <QPlainTextEdit>
#include <QWidget>

namespace rebus::ui {

// A banner with the latest notice, and a log of all. An error stays in the banner until it is dismissed.
class Notices final : public QWidget {
public:
    Notices();

    void add(const QString& words, bool is_error);
    void dismiss() { hide(); }
    [[nodiscard]] QWidget* log() const { return log_; }

private:
    QLabel* banner_;
    QPlainTextEdit* log_;
    bool shows_error_ = false;
};

}  // namespace rebus::ui
