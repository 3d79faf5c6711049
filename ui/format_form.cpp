#include "ui/format_form.h"

#include <array>
#include <utility>

#include <QDockWidget>
#include <QFileInfo>
#include <QGridLayout>
#include <QPushButton>
#include <QStandardItemModel>

#include "base/text.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/input_spec.h"
#include "station/input/profile_files.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/session/key_help.h"
#include "station/session/small_files.h"
#include "ui/look.h"

namespace rebus::ui {

FormatForm::FormatForm(Console& console, std::function<void(input::InputSpec)> reopen)
    : Panel(console),
      reopen_(std::move(reopen)),
      profiles_(new QComboBox),
      channel_(new ChannelList),
      table_(new KeyTable),
      help_(plain_label(table_->help(), "key-help")),
      keys_(new QComboBox),
      name_(new QLineEdit) {
    profiles_->setObjectName("profiles");
    profiles_->setPlaceholderText("Choose a profile");
    help_->setWordWrap(true);
    help_->setAlignment(Qt::AlignTop);
    help_->setFixedHeight(2 * fontMetrics().lineSpacing() + 2);
    help_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Fixed);
    list_keys();
    name_->setObjectName("profile-name");
    name_->setPlaceholderText("A name for this profile");
    auto* apply_button = new QPushButton("Apply");
    apply_button->setObjectName("apply");
    auto* save_button = new QPushButton("Save");
    save_button->setObjectName("save-profile");

    auto* grid = new QGridLayout(this);
    grid->setContentsMargins(4, 4, 4, 4);
    grid->addWidget(plain_label("Channel"), 0, 0);
    grid->addWidget(channel_, 0, 1, 1, 2);
    grid->addWidget(plain_label("Profile"), 1, 0);
    grid->addWidget(profiles_, 1, 1, 1, 2);
    grid->addWidget(table_, 2, 0, 1, 3);
    grid->addWidget(help_, 3, 0, 1, 3);
    grid->addWidget(keys_, 4, 0, 1, 2);
    grid->addWidget(apply_button, 4, 2);
    grid->addWidget(name_, 5, 0, 1, 2);
    grid->addWidget(save_button, 5, 2);
    grid->setColumnStretch(1, 1);
    list_profiles();

    connect(profiles_, &QComboBox::textActivated, this,
            [this](const QString& name) { this->console().attempt([&] { pick(name); }); });
    connect(apply_button, &QPushButton::clicked, this, [this] { this->console().attempt([&] { apply(); }); });
    connect(channel_, &QComboBox::activated, this, [this] { this->console().attempt([&] { change_channel(); }); });
    connect(save_button, &QPushButton::clicked, this, [this] { this->console().attempt([&] { save(); }); });
    connect(keys_, &QComboBox::textActivated, this, [this](const QString& key) {
        keys_->setCurrentIndex(-1);
        table_->edit_key(key.toStdString());
    });
    connect(table_, &QTableWidget::currentCellChanged, this, [this] { help_->setText(table_->help()); });
}

void FormatForm::list_keys() {
    keys_->setObjectName("add-key");
    keys_->setPlaceholderText("Add a key");
    keys_->setSizeAdjustPolicy(QComboBox::AdjustToMinimumContentsLengthWithIcon);
    keys_->setMinimumContentsLength(12);
    std::vector<std::string> names;
    for (const std::string_view key : profile::key_names()) {
        if (key.find(".N") == std::string_view::npos) names.emplace_back(key);
    }
    std::ranges::stable_sort(names, {}, [](const std::string& key) { return session::help_for(key).rank; });
    auto* items = new QStandardItemModel(this);
    for (std::string_view group; const std::string& key : names) {
        const session::KeyHelp help = session::help_for(key);
        if (std::exchange(group, help.group) != help.group) {
            auto* heading = new QStandardItem(text(group));
            heading->setFlags(Qt::NoItemFlags);
            items->appendRow(heading);
        }
        auto* item = new QStandardItem(text(key));
        item->setToolTip(text(help.line));
        items->appendRow(item);
    }
    keys_->setModel(items);
    keys_->setCurrentIndex(-1);
}

void FormatForm::list_profiles() {
    profiles_->clear();
    profiles_->addItem("Detect everything");
    for (const std::string& name : input::profile_names()) profiles_->addItem(text(name));
    profiles_->addItem("From a file...");
}

void FormatForm::show_input(const input::InputSpec& input, const input::ResolvedProfile& resolved) {
    asked_ = input;
    channel_->show_input(input);
    std::vector<profile::Value> all = resolved.values.empty() ? input.profile.layers.values : resolved.values;
    // Those of a setup record come again with the input.
    const auto tables =
        resolved.tables && !resolved.has_measurements_of_setup ? resolved.tables : input.profile.layers.tables;
    if (tables) std::ranges::move(tables->without(resolved.skipped).values(), std::back_inserter(all));
    if (const detect::Fact* format = resolved.findings.fact("network.format")) all.push_back(format->as_value());
    std::map<std::string_view, const profile::Value*> last;
    for (const profile::Value& value : all) last[value.key()] = &value;
    std::vector<profile::Value> shown;
    std::ranges::copy_if(all, std::back_inserter(shown),
                         [&](const auto& value) { return last[value.key()] == &value; });
    // While the format is not settled, these are the ones to fill in.
    for (const char* key : {"pcm.bit_rate", "pcm.code", "pcm.sync", "pcm.word_bits", "pcm.words", "bus.encoding"}) {
        if (resolved.frame_source.empty() && !last.contains(key)) shown.emplace_back("", key, "");
    }
    table_->show_values(std::move(shown));
}

void FormatForm::refresh() {
    if (view().subject && std::exchange(shown_, view().subject) != view().subject)
        show_input(shown_->input, shown_->profile);
}

void FormatForm::apply_remedy(const session::Remedy& remedy) {
    if (remedy.kind != session::Remedy::Kind::AskForKey)
        return console().attempt([&] { reopen_(remedy.applied_to(asked_)); });
    if (auto* dock = qobject_cast<QDockWidget*>(parentWidget())) {
        dock->show();
        dock->raise();
    }
    refresh();
    table_->edit_key(remedy.values.front().key());
}

input::InputSpec FormatForm::blank_input() const {
    input::InputSpec input = asked_;
    input.channel = channel_->channel();
    input.profile = {};
    return input;
}

// The keys in the table are the old channel's, so only what the user gave is kept.
void FormatForm::change_channel() {
    input::InputSpec input = asked_;
    input.channel = channel_->channel();
    reopen_(std::move(input));
}

void FormatForm::pick(const QString& name) {
    const int index = profiles_->currentIndex();
    profiles_->setCurrentIndex(-1);
    input::InputSpec input = blank_input();
    const QString source =
        index + 1 < profiles_->count()
            ? name
            : console().ask_for_file("Use a profile",
                                     "Profiles (*.toml *.tmt *.tma *.txt *.csv *.yaml *.yml);;All files (*)", false);
    if (source.isEmpty()) return;
    session::check_is_plain_file(source.toStdString());
    if (index > 0) input.profile = input::load_profiles(std::array{source.toStdString()});
    reopen_(std::move(input));
}

void FormatForm::apply() {
    input::InputSpec input = blank_input();
    input.profile = input::ProfileSpec::of(table_->values(false));
    reopen_(std::move(input));
}

void FormatForm::save() {
    const std::string name(trimmed(name_->text().toStdString()));
    if (QFileInfo::exists(text((input::profile_folder() / (name + ".toml")).string())) &&
        !console().confirm(text("There is a profile called " + name + ". Replace it?")))
        return;
    const std::string path = input::save_profile(name, table_->values(true));
    list_profiles();
    console().tell(text("Saved as " + path + ". The command line knows it too, as -p " + name), false);
}

}  // namespace rebus::ui
