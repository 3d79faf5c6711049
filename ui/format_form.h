#pragma once

#include <functional>

#include <QComboBox>
#include <QLineEdit>
#include <QTableWidget>

#include "setup/profile/value.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/session/view.h"
#include "ui/panel.h"

namespace rebus::ui {

// The input's format, key by key, with where each value came from. It can be edited, applied, and saved by name.
class FormatForm final : public Panel {
public:
    // `reopen` opens the input again with this input's profile and channel.
    FormatForm(Console& console, std::function<void(input::InputSpec)> reopen);

    // What was asked for, which is shown until the input has settled it.
    void show_input(const input::InputSpec& input, const input::ResolvedProfile& resolved = {});

private:
    void refresh() override;
    void list_profiles();
    void add_row(const profile::Value& value);
    void pick(const QString& name);
    void apply();
    void save();
    // Without the detected ones, those are left to be found again.
    [[nodiscard]] std::vector<profile::Value> values(bool with_detected) const;
    [[nodiscard]] input::InputSpec blank_input() const;
    void attempt(const std::function<void()>& action) const;

    std::function<void(input::InputSpec)> reopen_;
    QComboBox* profiles_;
    QLineEdit* channel_;
    QTableWidget* table_;
    QComboBox* keys_;
    QLineEdit* name_;
    std::shared_ptr<const session::OpenInput> shown_;
    std::vector<profile::Value> past_last_row_;
};

}  // namespace rebus::ui
