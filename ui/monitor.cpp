#include "ui/monitor.h"

#include <QHBoxLayout>
#include <QHeaderView>
#include <QPushButton>
#include <QSplitter>

#include "station/session/session.h"
#include "station/session/small_files.h"
#include "ui/look.h"
#include "ui/message_menu.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

namespace monitor_column {
enum : std::uint8_t { pin, bus, command, meaning, count, rate, errors, first_word };
}

constexpr int pinned_width = 16;  // Words in each of a pinned message's two rows.
constexpr const char* reference_files = "References (*.json)";

QStringList with_numbers(QStringList headings, int count) {
    for (int n = 1; n <= count; ++n) headings << QString::number(n);
    return headings;
}

void set_widths(QTableView& table, std::vector<int> widths) {
    widths.resize(static_cast<std::size_t>(table.model()->columnCount()), 4);
    set_column_widths(table, widths);
}

QString meaning_of(const analysis::CommandStatistics& command) {
    return text(analysis::describe_command({command.key.first, command.latest.revision}, command.latest.command(1)));
}

}  // namespace

Monitor::Monitor(Console& console)
    : Panel(console),
      shown_(shared_view()),
      reference_note_(plain_label({}, "reference-note")),
      table_(plain_table("monitor")),
      pinned_table_(plain_table("pinned")),
      model_(new TableModel(
          with_numbers({"Pin", "Bus", "Word", "Command (RT/subaddress)", "Count", "Hz", "Errors"}, 32),
          [this](std::size_t row, int column, int role) { return cell(row, column, role); }, this)),
      pinned_model_(new TableModel(
          with_numbers({"Pinned"}, pinned_width),
          [this](std::size_t row, int column, int role) { return pinned_cell(row, column, role); }, this)) {
    auto* buttons = new QHBoxLayout;
    const auto add_button = [&](const char* words, void (Monitor::*action)()) {
        auto* button = new QPushButton(words);
        connect(button, &QPushButton::clicked, this, action);
        buttons->addWidget(button);
    };
    add_button("Pin (P)", &Monitor::pin_current);
    add_button("Store reference (R)", &Monitor::store_reference);
    add_button("Clear", &Monitor::clear_reference);
    reference_note_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    buttons->addWidget(reference_note_, 1);
    auto* split = new QSplitter(Qt::Vertical);
    split->addWidget(table_);
    split->addWidget(pinned_table_);
    split->setStretchFactor(0, 3);
    split->setStretchFactor(1, 2);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addLayout(buttons);
    column->addWidget(split, 1);

    table_->setModel(model_);
    table_->setSelectionMode(QAbstractItemView::SingleSelection);
    pinned_table_->setModel(pinned_model_);
    pinned_table_->setSelectionMode(QAbstractItemView::NoSelection);
    pinned_table_->setAlternatingRowColors(false);
    pinned_table_->hide();
    set_widths(*table_, {3, 3, 9, 32, 9, 6, 6});
    set_widths(*pinned_table_, {34});
    connect(table_, &QTableView::clicked, this, [this](const QModelIndex& index) {
        const analysis::CommandStatistics& command = shown_->statistics.commands[static_cast<std::size_t>(index.row())];
        index.column() == monitor_column::pin ? toggle_pin(command.key)
                                              : click_word(&command, index.column() - monitor_column::first_word);
    });
    connect(pinned_table_, &QTableView::clicked, this, [this](const QModelIndex& index) {
        const analysis::CommandKey key = pins_[static_cast<std::size_t>(index.row() / 2)];
        index.column() == 0 ? toggle_pin(key)
                            : click_word(figures_of(key), index.row() % 2 * pinned_width + index.column() - 1);
    });
    add_table_menu(*table_, [this](QMenu& menu, const QModelIndex& cell) {
        fill_menu(menu, &shown_->statistics.commands[static_cast<std::size_t>(cell.row())],
                  cell.column() - monitor_column::first_word);
    });
    add_table_menu(*pinned_table_, [this](QMenu& menu, const QModelIndex& cell) {
        fill_menu(menu, figures_of(pins_[static_cast<std::size_t>(cell.row() / 2)]),
                  cell.column() == 0 ? -1 : cell.row() % 2 * pinned_width + cell.column() - 1);
    });
    use_reference(nullptr, {});
}

void Monitor::fill_menu(QMenu& menu, const analysis::CommandStatistics* command, int word) const {
    if (command == nullptr || command->latest.size == 0) return;
    if (word >= 0 && word < std::ssize(command->latest_data()))
        add_word_entries(menu, console(), command->latest, static_cast<unsigned>(word + 1),
                         command->latest_data()[static_cast<std::size_t>(word)]);
    add_filter_entries(menu, console(), command->latest);
    if (view().subject) add_chart_entries(menu, console(), command->latest, view().subject->profile.dictionary);
}

void Monitor::start_session() { ask(&session::Session::set_reference, reference_); }

void Monitor::refresh() {
    const QModelIndex current = table_->currentIndex();
    const auto key = current.isValid()
                         ? std::optional(shown_->statistics.commands[static_cast<std::size_t>(current.row())].key)
                         : std::nullopt;
    model_->refresh(std::min(shown_->statistics.commands.size(), view().statistics.commands.size()));
    shown_ = shared_view();
    model_->refresh(shown_->statistics.commands.size());
    pinned_model_->refresh(2 * pins_.size());
    // A new command word moves the rows below it.
    const analysis::CommandStatistics* same = key ? figures_of(*key) : nullptr;
    const int row = same != nullptr ? static_cast<int>(same - shown_->statistics.commands.data()) : current.row();
    if (row != current.row()) table_->setCurrentIndex(model_->index(row, current.column()));
}

void Monitor::pin_current() {
    const QModelIndex current = table_->currentIndex();
    if (!current.isValid()) return console().tell("Select a row of the monitor, and then pin it.", false);
    toggle_pin(shown_->statistics.commands[static_cast<std::size_t>(current.row())].key);
}

void Monitor::toggle_pin(const analysis::CommandKey& key) {
    pinned_model_->refresh(0);
    if (std::erase(pins_, key) == 0) pins_.push_back(key);
    pinned_table_->setVisible(!pins_.empty());
    refresh();
}

void Monitor::click_word(const analysis::CommandStatistics* command, int word) const {
    if (command != nullptr && word >= 0 && word < std::ssize(command->latest_data()))
        console().chart(command->latest, static_cast<unsigned>(word + 1));
}

void Monitor::use_reference(std::shared_ptr<const analysis::Reference> reference, const QString& origin) {
    reference_ = std::move(reference);
    reference_note_->setText(reference_ ? "Reference " + origin + ". Bold red: differs now. Underlined: has differed."
                                        : "Click a data word to chart it.");
    start_session();
    refresh();
}

void Monitor::store_reference() {
    if (!view().clock) return console().tell("There are no messages yet to store as a reference.", false);
    use_reference(std::make_shared<const analysis::Reference>(view().statistics.commands),
                  "of " + clock_text(*view().clock));
}

void Monitor::save_reference() {
    if (!reference_) return console().tell("Store a reference first, with the R key.", false);
    const QString path = console().ask_for_file("Save reference", reference_files, true);
    if (path.isEmpty()) return;
    console().attempt([&] {
        session::save_small_file(path.toStdString(), reference_->json(),
                                 view().subject ? &view().subject->input : nullptr);
    });
}

void Monitor::load_reference() {
    const QString path = console().ask_for_file("Load reference", reference_files, false);
    if (path.isEmpty()) return;
    console().attempt([&] {
        const std::string name = path.toStdString();
        use_reference(std::make_shared<const analysis::Reference>(session::load_small_file(name), name),
                      "from " + path.section('/', -1));
    });
}

const analysis::CommandStatistics* Monitor::figures_of(const analysis::CommandKey& key) const {
    const auto& commands = shown_->statistics.commands;
    const auto found = std::ranges::lower_bound(commands, key, {}, &analysis::CommandStatistics::key);
    return found != commands.end() && found->key == key ? &*found : nullptr;
}

QVariant Monitor::cell(std::size_t row, int column, int role) const {
    const analysis::CommandStatistics& command = shown_->statistics.commands[row];
    if (column >= monitor_column::first_word)
        return word_cell(command, static_cast<std::size_t>(column - monitor_column::first_word), role);
    if (column == monitor_column::pin)
        return role != Qt::CheckStateRole                   ? QVariant()
               : std::ranges::count(pins_, command.key) > 0 ? Qt::Checked
                                                            : Qt::Unchecked;
    if (role == Qt::TextAlignmentRole && column == monitor_column::errors) return static_cast<int>(Qt::AlignCenter);
    if (role == Qt::TextAlignmentRole && column >= monitor_column::count)
        return static_cast<int>(Qt::AlignRight | Qt::AlignVCenter);
    if (role == Qt::ForegroundRole && column == monitor_column::errors) return colour(Ink::Bad);
    if (role != Qt::DisplayRole) return {};
    switch (column) {
        case monitor_column::bus: return QString::number(command.key.bus);
        case monitor_column::command:
            return hex(command.key.first) + (command.key.second ? " " + hex(*command.key.second) : "");
        case monitor_column::meaning: return meaning_of(command);
        case monitor_column::count: return count_text(command.count);
        case monitor_column::rate: return QString::number(shown_->statistics.rate_of(command), 'f', 1);
        default: return command.with_errors > 0 ? count_text(command.with_errors) : "";
    }
}

QVariant Monitor::pinned_cell(std::size_t row, int column, int role) const {
    if (role == Qt::BackgroundRole && row / 2 % 2 == 1) return palette().alternateBase();
    const analysis::CommandKey& key = pins_[row / 2];
    const analysis::CommandStatistics* command = figures_of(key);
    if (column > 0)
        return command != nullptr
                   ? word_cell(*command, row % 2 * pinned_width + static_cast<std::size_t>(column - 1), role)
                   : QVariant();
    if (role != Qt::DisplayRole) return {};
    if (row % 2 == 0) return command != nullptr ? meaning_of(*command) : hex(key.first);
    return QString("  bus %1, %2 so far").arg(key.bus).arg(count_text(command != nullptr ? command->count : 0));
}

QVariant Monitor::word_cell(const analysis::CommandStatistics& command, std::size_t index, int role) const {
    if (role == Qt::DisplayRole) {
        const std::vector<std::uint16_t> words = command.latest_data();
        return index < words.size() ? hex(words[index]) : QVariant();
    }
    if (!reference_ || (role != Qt::FontRole && role != Qt::ForegroundRole)) return {};
    const bool differs = (reference_->changes_in(command.latest) >> index & 1) != 0;
    if (role == Qt::ForegroundRole) return differs ? colour(Ink::Bad) : QVariant();
    const auto ever = shown_->ever_changed.find(command.key);
    QFont font = table_->font();
    font.setBold(differs);
    font.setUnderline(!differs && ever != shown_->ever_changed.end() && (ever->second >> index & 1) != 0);
    return font;
}

}  // namespace rebus::ui
