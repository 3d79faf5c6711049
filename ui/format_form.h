#pragma once

#include <functional>

#include <QComboBox>
#include <QLineEdit>
#include <QTableWidget>

#include "station/job.h"
#include "ui/panel.h"

namespace rebus::ui {

// The input's format, key by key, with where each value came from. It can be edited, applied, and saved by name.
class FormatForm final : public Panel {
public:
    // `reopen` opens the input again with this job's profile and channel.
    FormatForm(Console& console, std::function<void(station::Job)> reopen);

    // What was asked for, which is shown until the input has settled it.
    void show_job(const station::Job& job);

private:
    void refresh() override;
    void list_profiles();
    void add_row(const profile::Value& value);
    void pick(const QString& name);
    void apply();
    void save();
    // Without the detected ones, those are left to be found again.
    [[nodiscard]] std::vector<profile::Value> values(bool with_detected) const;
    [[nodiscard]] station::Job blank_job() const;
    void attempt(const std::function<void()>& action) const;

    std::function<void(station::Job)> reopen_;
    QComboBox* profiles_;
    QLineEdit* channel_;
    QTableWidget* table_;
    QComboBox* keys_;
    QLineEdit* name_;
    std::shared_ptr<const station::Job> shown_;
    std::vector<profile::Value> past_last_row_;
};

}  // namespace rebus::ui
