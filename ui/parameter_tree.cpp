#include "ui/parameter_tree.h"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <QRegularExpression>
#include <QScrollBar>
#include <QVBoxLayout>

#include "base/text.h"
#include "bus/mil1553/word.h"
#include "bus/parameters/measurement.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

constexpr int choice_role = Qt::UserRole;
constexpr int words_role = Qt::UserRole + 1;
constexpr std::size_t most_rows_of_a_group = 500;  // More would hold the window up.
constexpr std::size_t most_tree_rows = 4000;

std::optional<charts::Choice> choice_of(const QTreeWidgetItem& item) {
    return charts::Choice::parse(item.data(0, choice_role).toByteArray().toStdString());
}

bool is_tickable(const QTreeWidgetItem& item) { return item.data(0, Qt::CheckStateRole).isValid(); }

QString path_of(const QTreeWidgetItem& item) {
    return (item.parent() != nullptr ? item.parent()->text(0) : QString()) + "/" + item.text(0);
}

std::string where_from(const parameters::Measurement& measurement) {
    if (!measurement.address) return measurement.formula ? "formula" : "PCM";
    const mil1553::Command command{measurement.address->command.word};
    return fmt::format("RT {}/{}", command.rt(), command.subaddress());
}

}  // namespace

ParameterTree::ParameterTree(Toggle toggle)
    : search_(new QLineEdit), tree_(new QTreeWidget), toggle_(std::move(toggle)) {
    search_->setObjectName("parameter-search");
    search_->setAccessibleName("Search the parameters");
    search_->setPlaceholderText("Search: a name, or RT 5/1");
    search_->setClearButtonEnabled(true);
    tree_->setObjectName("parameters");
    tree_->setAccessibleName("Parameters");
    tree_->setHeaderHidden(true);
    tree_->setUniformRowHeights(true);
    tree_->setIndentation(14);
    auto* column = new QVBoxLayout(this);
    column->setContentsMargins(0, 0, 0, 0);
    column->addWidget(search_);
    column->addWidget(tree_);

    connect(search_, &QLineEdit::textChanged, this, [this] { rebuild(); });
    connect(search_, &QLineEdit::returnPressed, this, [this] { tick_first_match(); });
    connect(tree_, &QTreeWidget::itemExpanded, this, [this](QTreeWidgetItem* item) {
        opened_.insert(path_of(*item));
        list_words(*item);
    });
    connect(tree_, &QTreeWidget::itemCollapsed, this,
            [this](QTreeWidgetItem* item) { opened_.remove(path_of(*item)); });
    connect(tree_, &QTreeWidget::itemChanged, this, [this](QTreeWidgetItem* item) {
        if (const auto choice = choice_of(*item)) toggle_(*choice, item->checkState(0) == Qt::Checked);
    });
}

void ParameterTree::offer(const session::View& view) {
    const auto& commands = (view.whole_statistics ? *view.whole_statistics : view.statistics).commands;
    const bool has_pcm_words = !view.live && view.counts.link.frames.has_value();
    const bool is_same_input = subject_ == view.subject && (has_pcm_words_ || !has_pcm_words);
    if (is_same_input && (commands.size() <= commands_.size() || since_offered_.elapsed() < 500)) return;
    if (subject_ != view.subject) opened_ = {"/Measurements"};
    since_offered_.start();
    subject_ = view.subject;
    has_pcm_words_ = has_pcm_words;
    commands_ = commands;
    rebuild();
}

// Only the few that pass the search are made into rows.
void ParameterTree::for_each_offer(
    const std::function<void(const std::string&, const std::function<Offer()>&)>& visit) const {
    if (!subject_) return;
    const parameters::Dictionary& dictionary = subject_->profile.dictionary;
    for (const parameters::Measurement& measurement : dictionary.measurements()) {
        const std::string from = where_from(measurement);
        visit(measurement.name + " " + from, [&] {
            const std::string units = measurement.units.empty() ? "" : " (" + printable(measurement.units) + ")";
            return Offer{"Measurements", text(printable(measurement.name) + units), text(from),
                         charts::Choice::Named{measurement.name}};
        });
    }
    for (const analysis::CommandStatistics& command : commands_) {
        const auto first = command.latest.command();
        const auto words = static_cast<unsigned>(command.latest_data().size());
        if (!first || words == 0) continue;
        const std::string name = printable(dictionary.name_of(command.latest));
        const std::string label =
            analysis::describe_command(*first, command.latest.command(1)) + (name.empty() ? "" : ": " + name);
        visit(fmt::format("bus {} {} {:04X}", command.key.bus, label, command.key.first), [&] {
            return Offer{QString("Bus %1 words").arg(command.key.bus), text(label), "command " + hex(command.key.first),
                         charts::Choice::BusWord{command.key}, words};
        });
    }
    for (unsigned word = 1; has_pcm_words_ && word < subject_->profile.format.words; ++word) {
        visit(fmt::format("pcm word {}", word), [&] {
            return Offer{"PCM words", QString("Word %1").arg(word), "as received", charts::Choice::PcmWord{word}};
        });
    }
}

void ParameterTree::rebuild() {
    // A number belongs to the word before it, so that "rt 5" does not find everything that has a 5.
    const QString sought = search_->text().simplified().toLower();
    std::vector<std::string> terms;
    for (const QString& term : sought.split(QRegularExpression(" (?![0-9])"), Qt::SkipEmptyParts))
        terms.push_back(term.toStdString());

    const int scrolled = tree_->verticalScrollBar()->value();
    const QSignalBlocker silent(tree_);
    tree_->clear();
    QList<QTreeWidgetItem*> groups;
    std::size_t rows = 0;
    std::size_t left_out = 0;
    for_each_offer([&](const std::string& words, const std::function<Offer()>& make) {
        const std::string lower = terms.empty() ? "" : text(words).toLower().toStdString();
        if (!std::ranges::all_of(terms, [&](const std::string& term) { return lower.find(term) != std::string::npos; }))
            return;
        const Offer offered = make();
        const bool is_full = rows == most_tree_rows;
        if (!is_full && (groups.empty() || groups.back()->text(0) != offered.group))
            groups << new QTreeWidgetItem({offered.group});
        if (is_full || std::cmp_equal(groups.back()->childCount(), most_rows_of_a_group)) {
            ++left_out;
        } else {
            ++rows;
            add_row(*groups.back(), offered);
        }
    });
    if (left_out > 0 || rows == 0) {
        groups.prepend(new QTreeWidgetItem(
            {left_out > 0 ? "Search to see " + count_text(left_out) + " more" : QString("Nothing found")}));
        groups.front()->setDisabled(true);
    }
    tree_->addTopLevelItems(groups);
    for (QTreeWidgetItemIterator item(tree_); *item != nullptr; ++item) {
        const bool is_found_group = (*item)->parent() == nullptr && (!terms.empty() || groups.size() == 1);
        if (!is_found_group && !opened_.contains(path_of(**item))) continue;
        list_words(**item);
        (*item)->setExpanded(true);
    }
    tree_->doItemsLayout();
    tree_->verticalScrollBar()->setValue(scrolled);
}

void ParameterTree::add_row(QTreeWidgetItem& group, const Offer& offer) {
    if (offer.words == 0) {
        add_leaf(group, offer.label, {offer.source});
    } else {
        auto* command = new QTreeWidgetItem(&group, {offer.label});
        command->setData(0, choice_role, QByteArray::fromStdString(charts::Choice{offer.source}.text()));
        command->setData(0, words_role, offer.words);
        command->setChildIndicatorPolicy(QTreeWidgetItem::ShowIndicator);
    }
    group.child(group.childCount() - 1)->setToolTip(0, "<nobr>" + (offer.label + ", " + offer.hint).toHtmlEscaped());
}

void ParameterTree::add_leaf(QTreeWidgetItem& parent, const QString& label, const charts::Choice& choice) {
    auto* leaf = new QTreeWidgetItem({label});
    leaf->setData(0, choice_role, QByteArray::fromStdString(choice.text()));
    leaf->setCheckState(0, ticked_.contains(text(choice.text())) ? Qt::Checked : Qt::Unchecked);
    parent.addChild(leaf);
}

void ParameterTree::list_words(QTreeWidgetItem& command) {
    auto choice = choice_of(command);
    auto* on_bus = choice ? std::get_if<charts::Choice::BusWord>(&choice->source) : nullptr;
    if (on_bus == nullptr || command.childCount() > 0) return;
    for (on_bus->word = 1; on_bus->word <= command.data(0, words_role).toUInt(); ++on_bus->word)
        add_leaf(command, QString("Word %1").arg(on_bus->word), *choice);
}

void ParameterTree::tick(const std::vector<charts::Choice>& chosen) {
    ticked_.clear();
    for (const charts::Choice& choice : chosen) ticked_.insert(text(charts::Choice{choice.source}.text()));
    const QSignalBlocker silent(tree_);
    for (QTreeWidgetItemIterator item(tree_); *item != nullptr; ++item) {
        if (is_tickable(**item))
            (*item)->setCheckState(
                0, ticked_.contains((*item)->data(0, choice_role).toString()) ? Qt::Checked : Qt::Unchecked);
    }
}

void ParameterTree::tick_first_match() {
    for (QTreeWidgetItemIterator item(tree_); *item != nullptr; ++item) {
        if (!choice_of(**item)) continue;
        tree_->setCurrentItem(*item);
        if (is_tickable(**item)) return (*item)->setCheckState(0, Qt::Checked);
        (*item)->setExpanded(true);
        return tree_->setFocus();
    }
}

}  // namespace rebus::ui
