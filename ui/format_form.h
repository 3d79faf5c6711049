#pragma once

#include <functional>

#include <QComboBox>
#include <QLabel>
#include <QLineEdit>

#include "setup/profile/value.h"
#include "station/input/input_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/session/remedy.h"
#include "station/session/view.h"
#include "ui/channel_list.h"
#include "ui/key_table.h"
#include "ui/panel.h"

namespace rebus::ui {

// The input's format, key by key, with where each value came from. It can be edited, applied, and saved by name.
class FormatForm final : public Panel {
public:
    // `reopen` opens the input again with this input's profile and channel.
    FormatForm(Console& console, std::function<void(input::InputSpec)> reopen);

    // What was asked for, which is shown until the input has settled it.
    void show_input(const input::InputSpec& input, const input::ResolvedProfile& resolved = {});
    // Opens the input again with this change, or puts the cursor on the key whose value is wanted.
    void apply_remedy(const session::Remedy& remedy);

private:
    void refresh() override;
    void list_profiles();
    void list_keys();
    void change_channel();
    void pick(const QString& name);
    void apply();
    void save();
    [[nodiscard]] input::InputSpec blank_input() const;

    std::function<void(input::InputSpec)> reopen_;
    QComboBox* profiles_;
    ChannelList* channel_;
    KeyTable* table_;
    QLabel* help_;
    QComboBox* keys_;
    QLineEdit* name_;
    std::shared_ptr<const session::OpenInput> shown_;
    input::InputSpec asked_;
};

}  // namespace rebus::ui
