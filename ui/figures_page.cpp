#include "ui/figures_page.h"

#include <algorithm>

#include <fmt/format.h>
#include <QScrollBar>
#include <QVBoxLayout>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/report/stats_text.h"
#include "station/session/view.h"
#include "ui/look.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

using Figure = std::optional<double>;

constexpr int terminal_errors_column = 2;
constexpr int command_errors_column = 2;

Figure figure(std::uint64_t count) { return static_cast<double>(count); }

}  // namespace

FiguresPage::FiguresPage(Console& console)
    : Panel(console),
      pages_(new QTabWidget),
      scope_(new QComboBox),
      text_(new QPlainTextEdit),
      terminal_table_(new FigureTable("terminal-figures", terminal_columns(), terminal_errors_column, this)),
      command_table_(new FigureTable("command-figures", command_columns(), command_errors_column, this)) {
    text_->setObjectName("figures");
    text_->setReadOnly(true);
    text_->setLineWrapMode(QPlainTextEdit::NoWrap);
    text_->setFont(fixed_font());
    scope_->setObjectName("figures-scope");
    scope_->setAccessibleName("What the figures are of");
    scope_->addItems({"The whole flight", "Up to the position"});
    pages_->setObjectName("figure-pages");
    pages_->addTab(terminal_table_->widget(), "Terminals");
    pages_->addTab(command_table_->widget(), "Commands");
    pages_->addTab(text_, "Summary");
    pages_->setCornerWidget(scope_);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(4, 4, 4, 4);
    column->addWidget(pages_);

    connect(scope_, &QComboBox::currentIndexChanged, this, [this] { show_figures(); });
    connect(pages_, &QTabWidget::currentChanged, this, [this] { show_figures(); });
    for (const FigureTable* table : {terminal_table_, command_table_}) {
        add_table_menu(*table->widget(),
                       [this, table](QMenu& menu, const QModelIndex& index) { fill_menu(menu, *table, index); });
        connect(table->widget(), &QTableView::activated, this, [this, table](const QModelIndex& index) {
            this->console().filter_by(filter_for(*table, index, false));
        });
    }
}

std::vector<FigureTable::Column> FiguresPage::terminal_columns() const {
    const auto of = [this](auto get) {
        return [this, get](std::size_t row) -> Figure { return get(terminals_[row]); };
    };
    std::vector<FigureTable::Column> columns{
        {"Bus", 3, of([](const Terminal& rt) { return rt.bus; })},
        {"RT", 3, of([](const Terminal& rt) { return rt.address; })},
        {"Errors", 7, of([](const Terminal& rt) { return figure(rt.errors.messages); }), {}, 0, true},
        {"Messages", 10, of([](const Terminal& rt) { return figure(rt.load.messages); })},
        {"Load %", 5, of([](const Terminal& rt) { return 100 * rt.load.mean.wire; }), {}, 1},
        {"Peak %", 5, of([](const Terminal& rt) { return 100 * rt.load.peak.wire; }), {}, 1}};
    for (std::size_t kind = 0; kind < mil1553::error::names.size(); ++kind) {
        if ((1U << kind & mil1553::error::in_transit) != 0) continue;  // No fault of a terminal's.
        columns.push_back({text(mil1553::error::names[kind]),
                           6,
                           of([kind](const Terminal& rt) { return figure(rt.errors.kinds[kind]); }),
                           {},
                           0,
                           true});
    }
    return columns;
}

std::vector<FigureTable::Column> FiguresPage::command_columns() const {
    using Command = analysis::CommandStatistics;
    const auto of = [this](auto get) {
        return [this, get](std::size_t row) { return get(statistics_->commands[row]); };
    };
    const auto name_of = [this](const Command& command) {
        return view().subject ? text(printable(view().subject->profile.dictionary.name_of(command.latest))) : QString();
    };
    const auto jitter_of = [](const Command& command) {
        return command.intervals.count() > 1 ? Figure(1e6 * command.intervals.deviation()) : std::nullopt;
    };
    const auto response_of = [](const Command& command) {
        return command.responses.count() > 0 ? Figure(1e6 * command.responses.mean()) : std::nullopt;
    };
    const auto retries_of = [](const Command& command) {
        return figure(command.retries_on_same_side + command.retries_on_other_side);
    };
    return {{"Bus", 3, of([](const Command& command) { return figure(command.key.bus); })},
            {"Command", 22, of([](const Command& command) { return figure(command.key.first); }),
             of([](const Command& command) { return commands_text(command.latest); })},
            {"Errors", 6, of([](const Command& command) { return figure(command.with_errors); }), {}, 0, true},
            {"Count", 9, of([](const Command& command) { return figure(command.count); })},
            {"Hz", 7, of([](const Command& command) { return command.rate(); }), {}, 2},
            {"Jitter µs", 7, of(jitter_of), {}, 1},
            {"Reply µs", 5, of(response_of), {}, 1},
            {"Retries", 5, of(retries_of), {}, 0, true},
            {"Name", 11, {}, of(name_of)},
            {"Errors and status bits", 24, {}, of([](const Command& command) {
                 return text(report::command_texts(command).remarks);
             })}};
}

void FiguresPage::refresh() {
    const bool is_whole = view().whole_statistics && scope_->currentIndex() == 0 && pages_->currentWidget() != text_;
    const bool is_moving = is_whole ? view().indexed < 1 : view().state == session::View::State::Playing;
    if (shown_ == (is_whole ? view().whole_statistics->messages : view().next_number)) return;
    if (!shown_ || !is_moving || since_.elapsed() >= 1000) show_figures();
}

void FiguresPage::show_figures() {
    since_.start();
    // The link's counts, which the summary has, are known only up to the position.
    const bool has_choice = view().whole_statistics && pages_->currentWidget() != text_;
    const bool is_whole = has_choice && scope_->currentIndex() == 0;
    scope_->setVisible(has_choice);
    statistics_ = is_whole ? view().whole_statistics
                           : std::shared_ptr<const analysis::BusStatistics>(shared_view(), &view().statistics);
    shown_ = is_whole ? statistics_->messages : view().next_number;
    show_tables();
    if (pages_->currentWidget() == text_) show_text();
}

void FiguresPage::show_tables() {
    terminals_.clear();
    std::vector<std::uint64_t> identities;
    for (const auto& [number, bus] : statistics_->buses) {
        for (const auto& [address, load] : bus.terminals) {
            const auto errors = bus.terminal_errors.find(address);
            terminals_.push_back({number, address, load,
                                  errors != bus.terminal_errors.end() ? errors->second : analysis::TerminalErrors{}});
            identities.push_back(std::uint64_t{number} << 5U | address);
        }
    }
    terminal_table_->refresh(identities);
    identities.clear();
    for (const analysis::CommandStatistics& command : statistics_->commands) identities.push_back(command.key.packed());
    command_table_->refresh(std::move(identities));
}

void FiguresPage::show_text() {
    constexpr std::size_t most_commands = 1000;  // More would hold the window up.
    analysis::BusStatistics statistics = *statistics_;
    const bool too_many = statistics.commands.size() > most_commands;
    if (too_many) statistics.commands.clear();
    const int place = text_->verticalScrollBar()->value();
    text_->setPlainText(text(report::stats_text(statistics, view().counts)) +
                        (too_many ? "\nFor each command word, see Commands." : ""));
    text_->verticalScrollBar()->setValue(place);
}

session::Filter FiguresPage::filter_for(const FigureTable& table, const QModelIndex& index, bool errors_only) const {
    std::string where;
    if (&table == terminal_table_) {
        const Terminal& terminal = terminals_[table.row_at(index)];
        where = fmt::format("bus == {0} && (rt == {1} || rt2 == {1})", terminal.bus, terminal.address);
    } else {
        const auto& [bus, first, second] = statistics_->commands[table.row_at(index)].key;
        where = fmt::format("bus == {} && command == 0x{:04X}", bus, first);
        if (second) {
            const mil1553::Command sender{*second};
            where += fmt::format(" && rt2 == {} && sa2 == {}", sender.rt(), sender.subaddress());
        }
    }
    session::Filter filter;
    filter.where = where + (errors_only ? " && error" : "");
    return filter;
}

void FiguresPage::fill_menu(QMenu& menu, const FigureTable& table, const QModelIndex& index) {
    if (!index.isValid()) return;
    for (const bool errors_only : {false, true}) {
        menu.addAction(errors_only ? "List its errors" : "List its messages", this,
                       [this, filter = filter_for(table, index, errors_only)] { console().filter_by(filter); });
    }
    if (&table != command_table_) return;
    const analysis::CommandStatistics& command = statistics_->commands[table.row_at(index)];
    const std::size_t count = command.latest_data().size();
    QMenu* words = menu.addMenu("Chart");
    words->setEnabled(count > 0);
    for (unsigned word = 1; word <= count; ++word) {
        words->addAction(QString("Word %1").arg(word), this,
                         [this, message = command.latest, word] { console().chart(message, word); });
    }
}

}  // namespace rebus::ui
