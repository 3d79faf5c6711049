#include "ui/format_form.h"

#include <array>
#include <utility>

#include <QFileInfo>
#include <QGridLayout>
#include <QHeaderView>
#include <QPushButton>

#include "base/error.h"
#include "base/text.h"
#include "setup/detect/findings.h"
#include "setup/profile/profile.h"
#include "setup/profile/value.h"
#include "station/input/input_spec.h"
#include "station/input/profile_files.h"
#include "station/input/profile_spec.h"
#include "station/input/resolved_profile.h"
#include "station/output/output_spec.h"
#include "station/session/small_files.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

enum Column : std::uint8_t { key_column, value_column, origin_column };

constexpr int most_rows = 2000;
constexpr const char* edited = "edited";

constexpr int was_detected_role = Qt::UserRole;  // Of a row's origin cell.

}  // namespace

FormatForm::FormatForm(Console& console, std::function<void(input::InputSpec)> reopen)
    : Panel(console),
      reopen_(std::move(reopen)),
      profiles_(new QComboBox),
      channel_(new QLineEdit),
      table_(new QTableWidget(0, 3)),
      keys_(new QComboBox),
      name_(new QLineEdit) {
    profiles_->setObjectName("profiles");
    profiles_->setPlaceholderText("Use a profile");
    channel_->setObjectName("channel");
    channel_->setPlaceholderText("PCM channel");
    table_->setObjectName("format");
    table_->setHorizontalHeaderLabels({"Key", "Value", "From"});
    table_->verticalHeader()->hide();
    table_->verticalHeader()->setDefaultSectionSize(fontMetrics().height() + 6);
    table_->horizontalHeader()->setStretchLastSection(true);
    table_->setWordWrap(false);
    set_column_widths(*table_, std::array{17, 11});
    keys_->setPlaceholderText("Add a key");
    for (const std::string_view key : profile::key_names()) {
        if (key.find(".N") == std::string_view::npos) keys_->addItem(text(key));
    }
    name_->setObjectName("profile-name");
    name_->setPlaceholderText("A name for this profile");
    auto* apply_button = new QPushButton("Apply");
    apply_button->setObjectName("apply");
    auto* save_button = new QPushButton("Save");
    save_button->setObjectName("save-profile");

    auto* grid = new QGridLayout(this);
    grid->setContentsMargins(4, 4, 4, 4);
    grid->addWidget(profiles_, 0, 0);
    grid->addWidget(channel_, 0, 1);
    grid->addWidget(table_, 1, 0, 1, 2);
    grid->addWidget(keys_, 2, 0);
    grid->addWidget(apply_button, 2, 1);
    grid->addWidget(name_, 3, 0);
    grid->addWidget(save_button, 3, 1);
    grid->setColumnStretch(0, 2);
    grid->setColumnStretch(1, 1);
    list_profiles();

    connect(profiles_, &QComboBox::textActivated, this, [this](const QString& name) { attempt([&] { pick(name); }); });
    connect(apply_button, &QPushButton::clicked, this, [this] { attempt([&] { apply(); }); });
    connect(channel_, &QLineEdit::returnPressed, apply_button, &QPushButton::click);
    connect(save_button, &QPushButton::clicked, this, [this] { attempt([&] { save(); }); });
    connect(keys_, &QComboBox::textActivated, this, [this](const QString& key) {
        if (table_->findItems(key, Qt::MatchExactly).empty()) add_row({edited, key.toStdString(), ""});
        table_->editItem(table_->item(table_->findItems(key, Qt::MatchExactly).front()->row(), value_column));
        keys_->setCurrentIndex(-1);
    });
    connect(table_, &QTableWidget::cellChanged, this, [this](int row, int column) {
        if (column != value_column) return;
        table_->item(row, origin_column)->setText(edited);
        table_->item(row, origin_column)->setData(was_detected_role, false);
    });
}

void FormatForm::attempt(const std::function<void()>& action) const {
    try {
        action();
    } catch (const Failure& failure) {
        console().tell(failure.what(), true);
    }
}

void FormatForm::list_profiles() {
    profiles_->clear();
    profiles_->addItem("Detect everything");
    for (const std::string& name : input::profile_names()) profiles_->addItem(text(name));
    profiles_->addItem("From a file...");
}

void FormatForm::show_input(const input::InputSpec& input, const input::ResolvedProfile& resolved) {
    channel_->setText(input.channel ? QString::number(*input.channel) : "");
    table_->setRowCount(0);
    past_last_row_.clear();
    std::vector<profile::Value> all = resolved.values.empty() ? input.profile.layers.values : resolved.values;
    // Those of a setup record come again with the input.
    const auto tables =
        resolved.tables && !resolved.has_measurements_of_setup ? resolved.tables : input.profile.layers.tables;
    if (tables) std::ranges::move(tables->without(resolved.skipped).values(), std::back_inserter(all));
    std::map<std::string_view, const profile::Value*> last;
    for (const profile::Value& value : all) last[value.key()] = &value;
    for (const profile::Value& value : all) {
        if (last[value.key()] != &value) continue;
        table_->rowCount() < most_rows ? add_row(value) : past_last_row_.push_back(value);
    }
    if (const detect::Fact* format = resolved.findings.fact("network.format")) add_row(format->as_value());
}

void FormatForm::refresh() {
    if (view().subject && std::exchange(shown_, view().subject) != view().subject)
        show_input(shown_->input, shown_->profile);
}

void FormatForm::add_row(const profile::Value& value) {
    const QSignalBlocker silent(table_);
    const int row = table_->rowCount();
    table_->insertRow(row);
    for (int column = 0; const std::string& words : {value.key(), value.text(), value.where()}) {
        auto* item = new QTableWidgetItem(text(words));
        if (column != value_column) item->setFlags(Qt::ItemIsEnabled);
        if (column == origin_column) item->setToolTip("<p>" + item->text().toHtmlEscaped() + "</p>");
        table_->setItem(row, column++, item);
    }
    table_->item(row, origin_column)->setData(was_detected_role, value.was_detected());
}

std::vector<profile::Value> FormatForm::values(bool with_detected) const {
    std::vector<profile::Value> all;
    for (int row = 0; row < table_->rowCount(); ++row) {
        const auto cell = [&](int column) { return table_->item(row, column)->text(); };
        const bool was_detected = table_->item(row, origin_column)->data(was_detected_role).toBool();
        if (cell(value_column).trimmed().isEmpty() || (was_detected && !with_detected)) continue;
        all.emplace_back(cell(origin_column).toStdString(), cell(key_column).toStdString(),
                         cell(value_column).toStdString());
    }
    all.insert(all.end(), past_last_row_.begin(), past_last_row_.end());
    return all;
}

input::InputSpec FormatForm::blank_input() const {
    input::InputSpec input;
    if (!channel_->text().trimmed().isEmpty())
        input.channel = profile::Value("the form", "the PCM channel", channel_->text().toStdString())
                            .integer<std::uint16_t>(0, 65535);
    return input;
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
    if (index > 0) input.profile = input::load_profiles(std::array{source.toStdString()});
    reopen_(std::move(input));
}

void FormatForm::apply() {
    input::InputSpec input = blank_input();
    input.profile = input::ProfileSpec::of(values(false));
    reopen_(std::move(input));
}

void FormatForm::save() {
    const std::string name(trimmed(name_->text().toStdString()));
    if (QFileInfo::exists(text((input::profile_folder() / (name + ".toml")).string())) &&
        !console().confirm(text("There is a profile called " + name + ". Replace it?")))
        return;
    const std::string path = input::save_profile(name, values(true));
    list_profiles();
    console().tell(text("Saved as " + path + ". The command line knows it too, as -p " + name), false);
}

}  // namespace rebus::ui
