#include "ui/message_list.h"

#include <QHBoxLayout>
#include <QHeaderView>
#include <QPushButton>
#include <QScopedValueRollback>
#include <QScrollBar>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/session/session.h"
#include "station/session/view.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

using mil1553::Role;
using session::Session;

namespace list_column {
enum : std::uint8_t { number, time, bus, command, status, errors, data };
}

QComboBox* choice_of(const char* name, const QString& all, const QString& each, unsigned count) {
    auto* box = new QComboBox;
    box->setObjectName(name);
    box->setAccessibleName(all);
    box->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    box->addItem(all);
    for (unsigned n = 0; n < count; ++n) box->addItem(each.arg(n), n);
    return box;
}

std::optional<unsigned> chosen(const QComboBox& box) {
    return box.currentIndex() > 0 ? std::optional(box.currentData().toUInt()) : std::nullopt;
}

QString words_of(const mil1553::MessageView& message, std::initializer_list<Role> roles) {
    QStringList words;
    for (std::size_t n = 0; n < std::min<std::size_t>(message.size(), 64); ++n) {
        if (std::ranges::count(roles, message[n].role) > 0)
            words << hex(message[n].value) + (message[n].role == Role::Faulty ? "!" : "");
    }
    return words.join(' ');
}

}  // namespace

MessageList::MessageList(Console& console, MessageDetail& detail)
    : Panel(console),
      detail_(&detail),
      bus_(choice_of("bus-filter", "All buses", "", 0)),
      terminal_(choice_of("terminal-filter", "All terminals", "RT %1", 32)),
      subaddress_(choice_of("subaddress-filter", "All subaddresses", "Subaddress %1", 32)),
      errors_only_(new QCheckBox("Errors only")),
      table_(plain_table("messages")),
      model_(new TableModel(
          {"Number", "Time (~ estimated)", "Bus", "Command", "Status", "Errors", "Data (! faulty)"},
          [this](std::size_t row, int column, int role) { return cell(row, column, role); }, this)),
      page_(std::make_shared<const session::Page>()) {
    errors_only_->setObjectName("errors-filter");
    auto* next_error = new QPushButton("Next error (N)");
    auto* filters = new QHBoxLayout;
    for (QComboBox* box : {bus_, terminal_, subaddress_}) {
        filters->addWidget(box);
        connect(box, &QComboBox::currentIndexChanged, this, [this] { send_filter(); });
    }
    filters->addWidget(errors_only_);
    filters->addWidget(next_error);
    filters->addStretch();
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addLayout(filters);
    column->addWidget(table_);

    table_->setModel(model_);
    table_->setSelectionMode(QAbstractItemView::ContiguousSelection);
    table_->horizontalHeader()->setStretchLastSection(true);
    set_column_widths(*table_, std::array{10, 21, 3, 21, 9, 12});
    connect(errors_only_, &QCheckBox::toggled, this, [this] { send_filter(); });
    connect(next_error, &QPushButton::clicked, this, [this] { find_next_error(); });
    connect(table_->verticalScrollBar(), &QScrollBar::valueChanged, this, [this] { turn_page(); });
    connect(table_->selectionModel(), &QItemSelectionModel::currentRowChanged, this, [this](const QModelIndex& index) {
        const session::Entry* entry = entry_at(index.row());
        if (rearranging_ || entry == nullptr) return;
        current_ = entry->number;
        detail_->show_entry(*entry);
        if (page_->follows) ask(&Session::browse, *(asked_for_ = current_));
    });
}

void MessageList::start_session() {
    current_.reset();
    detail_->show_entry({});
    while (bus_->count() > 1) bus_->removeItem(1);
    send_filter();
}

void MessageList::send_filter() {
    session::Filter filter{.errors_only = errors_only_->isChecked()};
    if (const auto bus = chosen(*bus_)) filter.buses = {static_cast<mil1553::BusNumber>(*bus)};
    if (const auto terminal = chosen(*terminal_)) filter.terminals = {*terminal};
    if (const auto subaddress = chosen(*subaddress_)) filter.subaddresses = {*subaddress};
    asked_for_.reset();
    ask(&Session::set_filter, filter);
}

void MessageList::set_filter(const session::Filter& filter) {
    list_buses();
    const auto choose = [](QComboBox& box, const auto& numbers) {
        box.setCurrentIndex(numbers.empty() ? 0 : std::max(box.findData(unsigned{*numbers.begin()}), 0));
    };
    choose(*bus_, filter.buses);
    choose(*terminal_, filter.terminals);
    choose(*subaddress_, filter.subaddresses);
    errors_only_->setChecked(filter.errors_only);
}

void MessageList::find_next_error() {
    asked_for_.reset();
    ask(&Session::find_error_from,
        current_ && view().page && !view().page->follows ? *current_ + 1 : view().next_number);
}

Session::Range MessageList::selection() const {
    const QItemSelection rows = table_->selectionModel()->selection();
    int first = INT_MAX;
    int last = -1;
    for (const QItemSelectionRange& range : rows) {
        first = std::min(first, range.top());
        last = std::max(last, range.bottom());
    }
    // The table holds only a page, but whoever selects all of it means the whole list.
    const bool is_all = first == 0 && last + 1 == std::ssize(page_->entries);
    return first < last && !is_all ? Session::Range{entry_at(first)->number, entry_at(last)->number} : Session::Range{};
}

void MessageList::refresh() {
    list_buses();
    const auto page = view().page ? view().page : std::make_shared<const session::Page>();
    // A click has asked for the list to stand still, and it must not move on meanwhile.
    if (page != page_ &&
        !(page->follows && asked_for_ && view().state == session::View::State::Playing && page_->follows))
        take_page(page);
}

void MessageList::list_buses() {
    constexpr int most_listed = 256;
    for (int place = 1; const mil1553::BusNumber bus : view().buses) {
        if (place > most_listed) return;
        if (place == bus_->count() || bus_->itemData(place).toUInt() != bus) {
            const auto name = view().counts.bus_names.find(bus);
            const QSignalBlocker silent(bus_);
            bus_->insertItem(place,
                             QString("Bus %1").arg(bus) +
                                 (name != view().counts.bus_names.end() ? " " + text(printable(name->second, 24)) : ""),
                             bus);
        }
        ++place;
    }
}

void MessageList::take_page(std::shared_ptr<const session::Page> page) {
    const QScopedValueRollback busy(rearranging_, true);
    const session::Entry* top = entry_at(table_->rowAt(0));
    const std::uint64_t top_number = top != nullptr ? top->number : 0;
    table_->selectionModel()->clear();
    // The model must never have more rows than the page.
    model_->refresh(std::min(page->entries.size(), page_->entries.size()));
    page_ = std::move(page);
    model_->refresh(page_->entries.size());
    asked_for_.reset();
    if (page_->follows) {
        current_.reset();
        return table_->scrollToBottom();
    }
    if (page_->selects_anchor && !page_->entries.empty()) {
        const session::Entry& entry = *entry_at(row_of(page_->anchor));
        current_ = entry.number;
        detail_->show_entry(entry);
    }
    const session::Entry* current = current_ ? entry_at(row_of(*current_)) : nullptr;
    // Not selectRow, which widens the selection while Ctrl or Shift is down.
    if (current != nullptr && current->number == current_)
        table_->selectionModel()->setCurrentIndex(model_->index(row_of(current->number), 0),
                                                  QItemSelectionModel::ClearAndSelect | QItemSelectionModel::Rows);
    const int shown = row_of(page_->selects_anchor ? page_->anchor : top_number);
    table_->scrollTo(model_->index(shown, 0),
                     page_->selects_anchor ? QAbstractItemView::PositionAtCenter : QAbstractItemView::PositionAtTop);
}

void MessageList::turn_page() {
    constexpr int margin = 20;
    const QScrollBar& bar = *table_->verticalScrollBar();
    const session::Entry* top = entry_at(bar.value());
    if (rearranging_ || asked_for_ || top == nullptr) return;
    const bool at_edge =
        (page_->has_earlier && bar.value() < margin) || (page_->has_later && bar.value() > bar.maximum() - margin);
    if (page_->follows ? bar.value() < bar.maximum() : at_edge) ask(&Session::browse, *(asked_for_ = top->number));
}

const session::Entry* MessageList::entry_at(int row) const {
    return row >= 0 && row < std::ssize(page_->entries) ? &page_->entries[static_cast<std::size_t>(row)] : nullptr;
}

int MessageList::row_of(std::uint64_t number) const {
    const auto row =
        std::ranges::lower_bound(page_->entries, number, {}, &session::Entry::number) - page_->entries.begin();
    return static_cast<int>(std::min(row, std::ssize(page_->entries) - 1));
}

QVariant MessageList::cell(std::size_t row, int column, int role) const {
    const session::Entry& entry = page_->entries[row];
    const mil1553::Message& head = entry.head;
    if (role == Qt::ForegroundRole && head.errors != 0)
        return colour(head.has(mil1553::error::in_transit) ? Ink::Link : Ink::Bad);
    if (role != Qt::DisplayRole) return {};
    switch (column) {
        case list_column::number: return count_text(entry.number + 1);
        case list_column::time:
            return text(format_time(time_of_year(head.time, head.year_days))) + (head.estimated ? "~" : "");
        case list_column::bus: return QString::number(head.bus) + letter(head.side);
        case list_column::command: return commands_text(head);
        case list_column::status: return words_of(entry.whole(), {Role::Status});
        case list_column::errors: return errors_text(head);
        default: break;
    }
    const auto command = head.command();
    const QString carried = words_of(entry.whole(), {Role::Data, Role::Faulty});
    return command && command->mode() ? (carried + " (" + text(mode_name(*command)) + ")").trimmed() : carried;
}

}  // namespace rebus::ui
