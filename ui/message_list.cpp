#include "ui/message_list.h"

#include <utility>

#include <QHBoxLayout>
#include <QHeaderView>
#include <QScopedValueRollback>

#include "bus/mil1553/message.h"
#include "ui/look.h"
#include "ui/message_menu.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

using session::Session;
using ListColumn = MessageRows::Column;

constexpr int scroll_steps = 100'000;
constexpr std::array least_list_widths{10, 21, 3, 8, 10, 6, 8};

}  // namespace

MessageList::MessageList(Console& console, std::function<void(const session::Entry&)> on_select)
    : Panel(console),
      on_select_(std::move(on_select)),
      filter_bar_(new FilterBar([this] { send_filter(); })),
      table_(plain_table("messages")),
      scroll_bar_(new QScrollBar),
      model_(new TableModel(
          MessageRows::headings(),
          [this](std::size_t row, int column, int role) { return rows_.cell(row, column, role); }, this)) {
    auto* beside = new QHBoxLayout;
    beside->setSpacing(0);
    beside->addWidget(table_);
    beside->addWidget(scroll_bar_);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->setSpacing(3);
    column->addWidget(filter_bar_);
    column->addLayout(beside, 1);

    table_->setModel(model_);
    table_->setSelectionMode(QAbstractItemView::ContiguousSelection);
    table_->horizontalHeader()->setStretchLastSection(true);
    set_column_widths(*table_, least_list_widths);
    add_table_menu(*table_, [this](QMenu& menu, const QModelIndex& cell) { fill_menu(menu, cell); });
    connect_scroll_bar();
    connect(table_->selectionModel(), &QItemSelectionModel::currentRowChanged, this, [this](const QModelIndex& index) {
        const session::Entry* entry = rows_.entry_at(index.row());
        if (rearranging_ || entry == nullptr) return;
        wanted_ = entry->number;
        choose(*entry);
        if (rows_.page().follows) ask(&Session::browse, *(asked_for_ = current_));
    });
}

void MessageList::start_session() {
    current_.reset();
    wanted_.reset();
    dragged_to_.reset();
    filter_bar_->forget_input();
    set_column_widths(*table_, least_list_widths);
    send_filter();
}

void MessageList::send_filter() {
    asked_for_.reset();
    ask(&Session::set_filter, filter_bar_->filter(), wanted_);
}

void MessageList::choose(const session::Entry& entry) {
    current_ = entry.number;
    on_select_(entry);
}

std::uint64_t MessageList::search_start(Session::Direction direction) const {
    if (!current_ || rows_.page().follows) return view().next_number;
    return direction == Session::Direction::Later ? *current_ + 1 : *current_;
}

void MessageList::find_error(Session::Direction direction) {
    asked_for_.reset();
    ask(&Session::find_error, search_start(direction), direction);
}

void MessageList::find(Session::Direction direction) {
    asked_for_.reset();
    if (const auto where = filter_bar_->expression_to_find())
        ask(&Session::find, *where, search_start(direction), direction);
}

Session::Range MessageList::selection() const {
    int first = INT_MAX;
    int last = -1;
    for (const QItemSelectionRange& range : table_->selectionModel()->selection()) {
        first = std::min(first, range.top());
        last = std::max(last, range.bottom());
    }
    // The table holds only a page, but whoever selects all of it means the whole list.
    if (first >= last || (first == 0 && last + 1 == std::ssize(rows_))) return {};
    // No two gap rows are neighbours.
    return {rows_.entry_near(first)->number,
            rows_.entry_near(rows_.entry_at(last) != nullptr ? last : last - 1)->number};
}

Ticks MessageList::moment() const {
    const session::Entry* entry = current_ ? rows_.entry_at(rows_.row_of(*current_)) : nullptr;
    return entry != nullptr && entry->number == current_ ? entry->elapsed : view().position;
}

void MessageList::set_view(ViewPointer view) {
    Panel::set_view(std::move(view));
    if (!isVisible() && this->view().page && (!this->view().page->follows || !rows_.page().follows)) refresh();
}

void MessageList::refresh() {
    filter_bar_->show_view(view());
    const session::Page* page = view().page.get();
    // A click has asked for the list to stand still, and it must not move on meanwhile.
    const bool is_held = page != nullptr && page->follows && rows_.page().follows && asked_for_ &&
                         view().state == session::View::State::Playing;
    if (page != &rows_.page() && !is_held) take_page();
    place_scroll_bar();
}

void MessageList::take_page() {
    const QScopedValueRollback busy(rearranging_, true);
    const session::Entry* top = rows_.entry_near(table_->verticalScrollBar()->value());
    const std::uint64_t top_number = top != nullptr ? top->number : 0;
    MessageRows rows(view().page, view().subject);
    table_->selectionModel()->clear();
    table_->clearSpans();
    // The model must never have more rows than the page.
    model_->refresh(std::min(rows.size(), rows_.size()));
    rows_ = std::move(rows);
    model_->refresh(rows_.size());
    fit_columns();
    // Or it could scroll only as far as the last page went.
    table_->doItemsLayout();
    asked_for_.reset();
    const session::Page& page = rows_.page();
    if (page.follows) {
        current_.reset();
        wanted_.reset();
        return table_->scrollToBottom();
    }
    if (page.selects_anchor) {
        dragged_to_.reset();
        wanted_ = page.anchor;
        if (!page.entries.empty()) choose(*rows_.entry_at(rows_.row_of(page.anchor)));
    }
    const int current = current_ ? rows_.row_of(*current_) : -1;
    // Not selectRow, which widens the selection while Ctrl or Shift is down.
    if (current >= 0 && rows_.entry_at(current)->number == current_)
        table_->selectionModel()->setCurrentIndex(model_->index(current, 0),
                                                  QItemSelectionModel::ClearAndSelect | QItemSelectionModel::Rows);
    const int shown = rows_.row_of(page.selects_anchor || dragged_to_ ? page.anchor : top_number);
    table_->scrollTo(model_->index(shown, 0),
                     page.selects_anchor ? QAbstractItemView::PositionAtCenter : QAbstractItemView::PositionAtTop);
    if (dragged_to_ == page.anchor && (page.has_earlier || page.has_later)) dragged_to_.reset();
}

// They only ever widen, so that the list does not jitter as it plays.
void MessageList::fit_columns() {
    constexpr qsizetype widest = 26;
    const double character = QFontMetricsF(fixed_font()).horizontalAdvance('0');
    for (const int column : {ListColumn::name, ListColumn::command, ListColumn::status, ListColumn::errors}) {
        qsizetype longest = 0;
        for (int row = 0; row < std::ssize(rows_); ++row)
            longest = std::max(longest, model_->index(row, column).data().toString().size());
        const int width = static_cast<int>(std::ceil(static_cast<double>(std::min(longest, widest)) * character)) + 9;
        if (width > table_->columnWidth(column) && !table_->isColumnHidden(column))
            table_->setColumnWidth(column, width);
    }
    table_->setColumnHidden(ListColumn::name, !view().subject || !view().subject->profile.dictionary.names_messages());
    for (int row = 0; row < std::ssize(rows_); ++row) {
        if (rows_.entry_at(row) == nullptr)
            table_->setSpan(row, ListColumn::bus, 1, ListColumn::data - ListColumn::bus + 1);
    }
}

void MessageList::turn_page() {
    constexpr int margin = 20;
    const QScrollBar& bar = *table_->verticalScrollBar();
    const session::Entry* top = rows_.entry_near(bar.value());
    if (rearranging_ || asked_for_ || dragged_to_ || top == nullptr) return;
    const session::Page& page = rows_.page();
    const bool at_edge =
        (page.has_earlier && bar.value() < margin) || (page.has_later && bar.value() > bar.maximum() - margin);
    if (page.follows ? bar.value() < bar.maximum() : at_edge) ask(&Session::browse, *(asked_for_ = top->number));
}

void MessageList::connect_scroll_bar() {
    table_->setVerticalScrollBarPolicy(Qt::ScrollBarAlwaysOff);
    scroll_bar_->setObjectName("list-scroll-bar");
    connect(table_->verticalScrollBar(), &QScrollBar::valueChanged, this, [this] {
        turn_page();
        place_scroll_bar();
    });
    connect(scroll_bar_, &QScrollBar::actionTriggered, this, [this](int action) {
        if (action >= QScrollBar::SliderToMinimum) return follow_scroll_bar();
        table_->verticalScrollBar()->triggerAction(static_cast<QScrollBar::SliderAction>(action));
        scroll_bar_->setSliderPosition(scroll_bar_->value());
    });
}

bool MessageList::holds_all() const {
    const session::Page& page = rows_.page();
    return !page.follows && !page.has_earlier && !page.has_later;
}

void MessageList::place_scroll_bar() {
    if (holds_all()) dragged_to_.reset();
    if (scroll_bar_->isSliderDown() || dragged_to_) return;
    const QScrollBar& own = *table_->verticalScrollBar();
    scroll_bar_->setRange(0, holds_all() ? own.maximum() : scroll_steps);
    scroll_bar_->setPageStep(holds_all() ? own.pageStep() : scroll_steps / 100);
    const session::Entry* top = rows_.entry_near(own.value());
    if (holds_all() || top == nullptr) return scroll_bar_->setValue(own.value());
    const bool is_at_end = own.value() == own.maximum() && !rows_.page().has_later && !rows_.page().follows;
    const std::uint64_t count = std::max<std::uint64_t>(view().end_number - view().first_number, 1);
    const std::uint64_t place = std::min(top->number - std::min(top->number, view().first_number), count);
    scroll_bar_->setValue(is_at_end ? scroll_steps : static_cast<int>(place * scroll_steps / count));
}

void MessageList::follow_scroll_bar() {
    const int place = scroll_bar_->sliderPosition();
    if (holds_all()) return table_->verticalScrollBar()->setValue(place);
    const std::uint64_t count = view().end_number - view().first_number;
    dragged_to_ = view().first_number +
                  count * static_cast<unsigned>(place) / static_cast<unsigned>(std::max(scroll_bar_->maximum(), 1));
    ask(&Session::browse, *dragged_to_);
}

void MessageList::fill_menu(QMenu& menu, const QModelIndex& cell) const {
    const session::Entry* entry = rows_.entry_at(cell.row());
    if (entry == nullptr || !view().subject) return;
    const mil1553::Message& head = entry->head;
    if (const std::uint64_t places = head.places_of(mil1553::Role::Status);
        cell.column() == ListColumn::status && places != 0)
        add_condition_entry(menu, console(),
                            "status == 0x" + hex(head.words[static_cast<std::size_t>(std::countr_zero(places))]));
    if (cell.column() == ListColumn::errors && head.has(mil1553::error::link))
        add_condition_entry(menu, console(), "link");
    if (cell.column() == ListColumn::errors && head.bus_errors() != 0) add_condition_entry(menu, console(), "error");
    add_filter_entries(menu, console(), head);
    menu.addSeparator();
    add_chart_entries(menu, console(), head, view().subject->profile.dictionary);
    add_moment_entries(menu, console(), entry->elapsed, {});
}

}  // namespace rebus::ui
