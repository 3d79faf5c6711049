#include "ui/events_pane.h"

#include <algorithm>

#include <QHBoxLayout>
#include <QHeaderView>
#include <QScopedValueRollback>

#include "base/text.h"
#include "bus/events/event.h"
#include "bus/mil1553/gap.h"
#include "ui/look.h"
#include "ui/message_menu.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

namespace event_column {
enum : std::uint8_t { elapsed, clock, length, kind, bus, what };
}
namespace event_choice {
enum : std::uint8_t { all, vehicle, link };
}

}  // namespace

EventsPane::EventsPane(Console& console)
    : Panel(console),
      kind_(new QComboBox),
      search_(new QLineEdit),
      count_(plain_label({}, "event-count")),
      table_(plain_table("events")),
      model_(new TableModel(
          {"Elapsed", "Time", "Length", "Kind", "Bus", "What happened"},
          [this](std::size_t row, int column, int role) { return cell(row, column, role); }, this)),
      chronicle_(view().chronicle) {
    kind_->setObjectName("event-kind");
    kind_->setAccessibleName("Kind of event");
    kind_->addItems({"All events", "The vehicle's", "The link's"});
    for (const std::string_view name : events::event_names) kind_->addItem(text(name));
    search_->setObjectName("event-search");
    search_->setPlaceholderText("Search, as in RT 9");
    search_->setClearButtonEnabled(true);
    search_->setFixedWidth(150);
    count_->setWordWrap(true);
    count_->setFixedWidth(150);
    count_->setAlignment(Qt::AlignTop);
    auto* choices = new QVBoxLayout;
    choices->addWidget(kind_);
    choices->addWidget(search_);
    choices->addWidget(count_, 1);
    auto* beside = new QHBoxLayout(this);
    beside->setContentsMargins(4, 2, 4, 2);
    beside->addLayout(choices);
    beside->addWidget(table_, 1);

    table_->setModel(model_);
    table_->horizontalHeader()->setStretchLastSection(true);
    set_column_widths(*table_, std::array{9, 16, 10, 7, 3});
    add_table_menu(*table_, [this](QMenu& menu, const QModelIndex& cell) {
        fill_menu(menu, *rows_[static_cast<std::size_t>(cell.row())]);
    });
    connect(kind_, &QComboBox::currentIndexChanged, this, [this] { list(); });
    connect(search_, &QLineEdit::textChanged, this, [this] { list(); });
    connect(table_, &QTableView::clicked, this, [this](const QModelIndex& index) { go_to(index.row()); });
    // For the arrow keys. Merely taking the focus also makes a row current, but selects none.
    connect(table_->selectionModel(), &QItemSelectionModel::selectionChanged, this, [this] {
        if (!rearranging_ && table_->selectionModel()->hasSelection()) go_to(table_->currentIndex().row());
    });
}

void EventsPane::refresh() {
    if (std::exchange(chronicle_, view().chronicle) != view().chronicle) list();
}

bool EventsPane::is_wanted(const session::Happening& happening) const {
    switch (kind_->currentIndex()) {
        case event_choice::all: return true;
        case event_choice::vehicle: return !happening.is_of_link();
        case event_choice::link: return happening.is_of_link();
        default:
            return happening.kind ==
                   events::event_names[static_cast<std::size_t>(kind_->currentIndex() - event_choice::link - 1)];
    }
}

void EventsPane::list() {
    const QString sought = search_->text().trimmed();
    std::vector<std::shared_ptr<const session::Happening>> rows;
    for (const auto& happening : chronicle_->happenings) {
        if (is_wanted(*happening) && (sought.isEmpty() || text(happening->text).contains(sought, Qt::CaseInsensitive)))
            rows.push_back(happening);
    }
    QString count = text(counted(chronicle_->happenings.size(), "event"));
    if (rows.size() < chronicle_->happenings.size()) count = count_text(rows.size()) + " of " + count;
    if (chronicle_->left_out > 0)
        count += QString("; %1 earlier ones are not kept").arg(count_text(chronicle_->left_out));
    count_->setText(count);
    if (rows == rows_) return;

    const QScopedValueRollback busy(rearranging_, true);
    const auto selected =
        table_->selectionModel()->hasSelection() && table_->currentIndex().isValid()
            ? std::ranges::find(rows, rows_[static_cast<std::size_t>(table_->currentIndex().row())]) - rows.begin()
            : std::ssize(rows);
    const bool has_moved = selected != table_->currentIndex().row();
    model_->refresh(std::min(rows.size(), rows_.size()));
    rows_ = std::move(rows);
    model_->refresh(rows_.size());
    if (selected == std::ssize(rows_)) {
        table_->selectionModel()->clear();
        if (view().live) table_->scrollToBottom();
    } else if (has_moved) {
        table_->setCurrentIndex(model_->index(static_cast<int>(selected), 0));
    }
}

void EventsPane::go_to(int row) const {
    if (row < 0 || row >= std::ssize(rows_)) return;
    const session::Happening& happening = *rows_[static_cast<std::size_t>(row)];
    ask(&session::Session::go_to, happening.start, happening.bus);
}

void EventsPane::fill_menu(QMenu& menu, const session::Happening& happening) const {
    session::Filter filter;
    if (happening.bus) filter.buses = {*happening.bus};
    if (happening.rt) filter.terminals = {*happening.rt};
    if (happening.bus) {
        const QString party = happening.rt ? QString("RT %1 on ").arg(*happening.rt) : "";
        menu.addAction(QString("List only %1bus %2").arg(party).arg(*happening.bus),
                       [this, filter, start = happening.start, bus = happening.bus] {
                           console().filter_by(filter);
                           ask(&session::Session::go_to, start, bus);
                       });
    }
    if (!happening.measurement.empty())
        menu.addAction(menu_text("Chart " + text(printable(happening.measurement))),
                       [this, name = happening.measurement] { console().chart_measurement(name); });
    add_moment_entries(menu, console(), happening.start, text(happening.text));
}

QVariant EventsPane::cell(std::size_t row, int column, int role) const {
    const session::Happening& happening = *rows_[row];
    if (role == Qt::ForegroundRole && column == event_column::kind)
        return colour(happening.is_of_link() ? Ink::Link : Ink::Bad);
    if (role == Qt::ToolTipRole) return "<p>" + text(happening.text).toHtmlEscaped() + "</p>";
    if (role == Qt::FontRole && column == event_column::what) return QFont(font().family());
    if (role != Qt::DisplayRole) return {};
    switch (column) {
        case event_column::elapsed: return elapsed_text(happening.start, 3);
        case event_column::clock: return happening.clock ? clock_text(*happening.clock) : "";
        case event_column::length:
            return happening.end > happening.start ? text(mil1553::length_text(happening.end - happening.start)) : "";
        case event_column::kind: return text(happening.kind);
        case event_column::bus: return happening.bus ? QString::number(*happening.bus) : "";
        default: return text(happening.text);
    }
}

}  // namespace rebus::ui
