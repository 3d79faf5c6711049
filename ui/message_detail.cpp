#include "ui/message_detail.h"

#include <QHeaderView>
#include <QVBoxLayout>

#include "base/text.h"
#include "bus/analysis/command_statistics.h"
#include "bus/expression/message_fields.h"
#include "bus/mil1553/message.h"
#include "bus/mil1553/word.h"
#include "bus/parameters/dictionary.h"
#include "station/session/view.h"
#include "ui/look.h"
#include "ui/message_menu.h"
#include "ui/message_rows.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

using mil1553::Role;

QString meaning_of_command(mil1553::Command command) {
    const QString terminal = command.broadcast() ? "broadcast" : QString("RT %1").arg(command.rt());
    if (command.mode())
        return QString("%1, mode %2: %3").arg(terminal).arg(command.mode_code()).arg(text(mode_name(command)));
    return QString("%1 %2, SA %3, count %4")
        .arg(terminal, command.transmit() ? "transmit" : "receive")
        .arg(command.subaddress())
        .arg(command.word_count());
}

QString meaning_of_status(std::uint16_t word, std::int32_t response) {
    QStringList parts{QString("RT %1").arg(mil1553::status::rt(word))};
    if (response != mil1553::Message::unknown_response)
        parts << QString("after %1 µs").arg(in_microseconds(Ticks(response)), 0, 'f', 1);
    for (const auto& [mask, name] : mil1553::status::flags) {
        if ((word & mask) != 0) parts << text(name);
    }
    return parts.join(", ");
}

}  // namespace

MessageDetail::MessageDetail(Console& console)
    : heading_(plain_label({}, "detail-heading")),
      model_(new TableModel(
          {"Word", "Hex", "Meaning"}, [this](std::size_t row, int column, int role) { return cell(row, column, role); },
          this)),
      value_table_(plain_table("values")),
      value_model_(new TableModel(
          {"Measurement", "Value"},
          [this](std::size_t row, int column, int role) { return value_cell(row, column, role); }, this)) {
    QTableView* table = plain_table("detail");
    table->setModel(model_);
    table->horizontalHeader()->setStretchLastSection(true);
    set_column_widths(*table, std::array{7, 4});
    heading_->setWordWrap(true);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(heading_);
    column->addWidget(value_table_);
    column->addWidget(table, 1);
    connect(table, &QTableView::clicked, this, [this, &console](const QModelIndex& index) {
        if (const unsigned number = data_number(static_cast<std::size_t>(index.row())); number > 0 && entry_)
            console.chart(entry_->head, number);
    });
    add_table_menu(*table, [this, &console](QMenu& menu, const QModelIndex& cell) {
        const auto row = static_cast<std::size_t>(cell.row());
        if (!entry_) return;
        if (data_number(row) > 0)
            add_word_entries(menu, console, entry_->head, data_number(row), entry_->whole()[row].value);
        add_filter_entries(menu, console, entry_->head);
    });
    connect_values(console);
    show_entry({});
}

void MessageDetail::connect_values(Console& console) {
    value_table_->setModel(value_model_);
    value_table_->horizontalHeader()->setStretchLastSection(true);
    set_column_widths(*value_table_, std::array{18});
    connect(value_table_, &QTableView::clicked, this, [this, &console](const QModelIndex& index) {
        console.chart_measurement(dictionary_[values_[static_cast<std::size_t>(index.row())].measurement].name);
    });
    add_table_menu(*value_table_, [this, &console](QMenu& menu, const QModelIndex& cell) {
        const session::MessageValue& value = values_[static_cast<std::size_t>(cell.row())];
        const std::string& name = dictionary_[value.measurement].name;
        menu.addAction(menu_text("Chart " + text(printable(name))),
                       [&console, name] { console.chart_measurement(name); });
        if (value.number.empty()) return;
        for (const char* test : {" > ", " == ", " < "})
            add_condition_entry(menu, console, text(expression::name_in_expressions(name) + test + value.number));
    });
}

void MessageDetail::show_entry(const std::optional<session::Entry>& entry, const parameters::Dictionary& dictionary) {
    constexpr int most_values_in_sight = 9;
    model_->refresh(0);
    value_model_->refresh(0);
    entry_ = entry;
    dictionary_ = dictionary;
    values_ = entry ? session::values_in(entry->head, dictionary) : std::vector<session::MessageValue>{};
    value_model_->refresh(values_.size());
    value_table_->setVisible(!values_.empty());
    value_table_->setFixedHeight(value_table_->horizontalHeader()->sizeHint().height() + 4 +
                                 std::min(static_cast<int>(values_.size()), most_values_in_sight) *
                                     value_table_->verticalHeader()->defaultSectionSize());
    if (!entry) return heading_->setText("Select a message to see its words. Click a data word to chart it.");
    const mil1553::Message& head = entry->head;
    QStringList lines{
        QString("%1%2, bus %3 side %4")
            .arg(text(format_time(time_of_year(head.time, head.year_days))), head.estimated ? " (estimated)" : "")
            .arg(head.bus)
            .arg(letter(head.side))};
    if (const std::string_view name = dictionary.name_of(head); !name.empty()) lines << text(printable(name));
    if (const auto command = head.command()) lines << text(analysis::describe_command(*command, head.command(1)));
    if (head.errors != 0) lines << "Errors: " + troubles_text(head);
    if (head.has(mil1553::error::link)) lines << "Damaged on the link: these words may not be what the vehicle sent.";
    if (head.repaired > 0 && head.errors == 0) lines << QString("Words repaired: %1").arg(head.repaired);
    heading_->setText(lines.join('\n'));
    model_->refresh(entry->whole().size());
}

unsigned MessageDetail::data_number(std::size_t row) const {
    if (!entry_ || entry_->whole()[row].role != Role::Data) return 0;
    unsigned number = 0;
    for (std::size_t n = 0; n <= row; ++n) number += entry_->whole()[n].role == Role::Data ? 1U : 0U;
    return number;
}

QVariant MessageDetail::value_cell(std::size_t row, int column, int role) const {
    const session::MessageValue& value = values_[row];
    if (role == Qt::ForegroundRole && value.is_beyond_limits) return colour(Ink::Bad);
    if (role == Qt::ForegroundRole && value.number.empty()) return palette().color(QPalette::PlaceholderText);
    if (role != Qt::DisplayRole) return {};
    return text(printable(column == 0 ? dictionary_[value.measurement].name : value.text));
}

QVariant MessageDetail::cell(std::size_t row, int column, int role) const {
    if (!entry_) return {};
    const mil1553::Message& head = entry_->head;
    const auto [kind, word] = entry_->whole()[row];
    if (role == Qt::ForegroundRole && kind == Role::Faulty) return colour(Ink::Bad);
    if (role != Qt::DisplayRole) return {};
    if (column == 1) return hex(word);
    switch (kind) {
        case Role::Command: return column == 0 ? "command" : meaning_of_command({word, head.revision});
        case Role::Faulty: return column == 0 ? "faulty" : "its bits may be wrong";
        case Role::Status: {
            const bool is_second = std::countr_zero(head.places_of(Role::Status)) < static_cast<int>(row);
            return column == 0 ? "status" : meaning_of_status(word, head.response[is_second ? 1 : 0]);
        }
        case Role::Data: break;
    }
    if (column == 0) return QString("data %1").arg(data_number(row));
    return QString("%1 %2 %3").arg(word, 5).arg(static_cast<std::int16_t>(word), 6).arg(word, 16, 2, QChar('0'));
}

}  // namespace rebus::ui
