#include "ui/filter_bar.h"

#include <utility>

#include <QEvent>
#include <QToolButton>

#include "base/text.h"
#include "bus/mil1553/message.h"
#include "station/session/matcher.h"
#include "ui/icons.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

QComboBox* choice_of(const char* name, const QString& all, const QString& each, unsigned count) {
    auto* box = new QComboBox;
    box->setObjectName(name);
    box->setAccessibleName(all);
    box->setSizeAdjustPolicy(QComboBox::AdjustToContents);
    box->addItem(all);
    for (unsigned n = 0; n < count; ++n) box->addItem(each.arg(n), n);
    return box;
}

std::optional<unsigned> number_chosen(const QComboBox& box) {
    return box.currentIndex() > 0 ? std::optional(box.currentData().toUInt()) : std::nullopt;
}

}  // namespace

FilterBar::FilterBar(std::function<void()> on_change)
    : on_change_(std::move(on_change)),
      bus_(choice_of("bus-filter", "All buses", "", 0)),
      terminal_(choice_of("terminal-filter", "All terminals", "RT %1", 32)),
      subaddress_(choice_of("subaddress-filter", "All subaddresses", "Subaddress %1", 32)),
      errors_only_(new QCheckBox("Errors only")),
      expression_(new ExpressionEdit),
      note_(plain_label({}, "filter-note")),
      expression_row_(new QHBoxLayout) {
    errors_only_->setObjectName("errors-filter");
    expression_->setObjectName("expression");
    expression_->setAccessibleName("Filter expression");
    expression_->setPlaceholderText("Filter or find, as in rt == 5 && d1 > 0x7FFF");
    note_->setSizePolicy(QSizePolicy::Ignored, QSizePolicy::Preferred);
    auto* choices = new QHBoxLayout;
    for (QComboBox* box : {bus_, terminal_, subaddress_}) {
        choices->addWidget(box);
        connect(box, &QComboBox::currentIndexChanged, this, on_change_);
    }
    choices->addWidget(errors_only_);
    choices->addStretch();
    auto* apply = new QAction(icon(Icon::Filter), "Filter", this);
    apply->setToolTip("List only the messages for which the expression holds (Enter)");
    auto* clear = new QAction(icon(Icon::Close), "Show all", this);
    clear->setObjectName("clear-filter");
    expression_row_->addWidget(expression_, 1);
    add_button(*apply);
    add_button(*clear);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->setSpacing(3);
    column->addLayout(choices);
    column->addLayout(expression_row_);
    column->addWidget(note_);
    note_->hide();

    connect(errors_only_, &QCheckBox::toggled, this, on_change_);
    connect(apply, &QAction::triggered, this, [this] { apply_expression(); });
    connect(clear, &QAction::triggered, this, [this] { set_filter({}); });
    connect(expression_, &QLineEdit::returnPressed, this, [this] { apply_expression(); });
    connect(expression_, &QLineEdit::textChanged, this, [this](const QString& typed) {
        typed.isEmpty() && where_ ? apply_expression() : static_cast<void>(check_expression());
    });
}

void FilterBar::add_button(QAction& action) {
    auto* button = new QToolButton;
    button->setDefaultAction(&action);
    button->setAutoRaise(true);
    button->setToolButtonStyle(Qt::ToolButtonTextBesideIcon);
    expression_row_->addWidget(button);
}

void FilterBar::focus_expression() {
    expression_->setFocus();
    expression_->selectAll();
}

void FilterBar::forget_input() {
    const QSignalBlocker silent(bus_);
    for (int place = bus_->count() - 1; place > 0; --place) {
        if (place != bus_->currentIndex()) bus_->removeItem(place);
    }
    subject_.reset();
}

void FilterBar::offer_bus(mil1553::BusNumber bus, const QString& name) {
    int place = 1;
    while (place < bus_->count() && bus_->itemData(place).toUInt() < bus) ++place;
    const QString words = QString("Bus %1 %2").arg(bus).arg(name).trimmed();
    const QSignalBlocker silent(bus_);
    if (place == bus_->count() || bus_->itemData(place).toUInt() != bus) bus_->insertItem(place, words, bus);
    if (bus_->itemText(place) != words) bus_->setItemText(place, words);
}

void FilterBar::show_view(const session::View& view) {
    constexpr int most_buses = 256;
    for (int count = 0; const mil1553::BusNumber bus : view.buses) {
        if (++count > most_buses) break;
        const auto name = view.counts.bus_names.find(bus);
        offer_bus(bus, name != view.counts.bus_names.end() ? text(printable(name->second, 24)) : "");
    }
    const bool lists_nothing = view.page && view.page->entries.empty() && !view.searching && filter().narrows();
    if (std::exchange(lists_nothing_, lists_nothing) != lists_nothing) check_expression();
    if (std::exchange(subject_, view.subject) == view.subject || !subject_) return;
    QStringList names;
    for (const std::string& name : session::names_for_expressions(subject_->profile.dictionary)) names << text(name);
    expression_->set_names(names);
    // The session does without one that the new dictionary does not bear.
    if (where_ && session::fault_in(*where_, subject_->profile.dictionary)) where_.reset();
    check_expression();
}

session::Filter FilterBar::filter() const {
    session::Filter filter{.errors_only = errors_only_->isChecked(), .where = where_};
    if (const auto bus = number_chosen(*bus_)) filter.buses = {static_cast<mil1553::BusNumber>(*bus)};
    if (const auto terminal = number_chosen(*terminal_)) filter.terminals = {*terminal};
    if (const auto subaddress = number_chosen(*subaddress_)) filter.subaddresses = {*subaddress};
    return filter;
}

session::Filter FilterBar::filter_to_keep() const {
    session::Filter kept = filter();
    const std::string typed = expression_->text().trimmed().toStdString();
    if (!where_ && subject_ && !typed.empty() && session::fault_in(typed, subject_->profile.dictionary))
        kept.where = typed;
    return kept;
}

void FilterBar::set_filter(const session::Filter& filter) {
    const auto choose = [](QComboBox& box, const auto& numbers) {
        const QSignalBlocker silent(box);
        box.setCurrentIndex(numbers.empty() ? 0 : std::max(box.findData(unsigned{*numbers.begin()}), 0));
    };
    if (!filter.buses.empty()) offer_bus(*filter.buses.begin(), {});
    choose(*bus_, filter.buses);
    choose(*terminal_, filter.terminals);
    choose(*subaddress_, filter.subaddresses);
    const QSignalBlocker silent(errors_only_);
    errors_only_->setChecked(filter.errors_only);
    where_.reset();
    expression_->setText(text(filter.where.value_or("")));
    if (check_expression()) where_ = filter.where;
    check_expression();
    on_change_();
}

void FilterBar::apply_expression() {
    if (!check_expression()) return;
    const std::string typed = expression_->text().trimmed().toStdString();
    where_ = typed.empty() ? std::nullopt : std::optional(typed);
    check_expression();
    on_change_();
}

std::optional<std::string> FilterBar::expression_to_find() {
    const std::string typed = expression_->text().trimmed().toStdString();
    if (!typed.empty() && check_expression()) return typed;
    if (typed.empty()) show_note("Type what to find, as in: rt == 9 && error", false);
    expression_->setFocus();
    return {};
}

bool FilterBar::check_expression() {
    const std::string typed = expression_->text().toStdString();
    const bool can_check = subject_ && !trimmed(typed).empty();
    const auto fault = can_check ? session::fault_in(typed, subject_->profile.dictionary) : std::nullopt;
    const bool is_applied = trimmed(typed) == trimmed(where_.value_or(""));
    const char* when_applied = lists_nothing_ ? "No message so far passes the filter." : "";
    show_note(fault        ? text(*fault)
              : is_applied ? when_applied
                           : "Enter filters by this. F3 finds it without filtering.",
              fault.has_value());
    return !fault;
}

void FilterBar::show_note(const QString& words, bool is_fault) {
    QPalette inks;
    if (is_fault) inks.setColor(QPalette::WindowText, colour(Ink::Bad));
    note_->setPalette(inks);
    note_->setText(words);
    note_->setToolTip(words.toHtmlEscaped());
    note_->setVisible(!words.isEmpty());
}

void FilterBar::changeEvent(QEvent* event) {
    if (event->type() == QEvent::PaletteChange) check_expression();
}

}  // namespace rebus::ui
