#include "ui/message_rows.h"

#include <algorithm>
#include <utility>

#include "base/text.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/silent_terminal.h"
#include "bus/mil1553/word.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

using mil1553::Role;

constexpr std::size_t most_words_shown = 64;

QString status_text(const mil1553::MessageView& message) {
    QStringList parts;
    for (std::size_t n = 0; n < std::min(message.size(), most_words_shown); ++n) {
        if (message[n].role != Role::Status) continue;
        parts << hex(message[n].value);
        for (const auto& [mask, name] : mil1553::status::flags) {
            if ((message[n].value & mask) != 0) parts << text(name);
        }
    }
    return parts.join(' ');
}

QString data_text(const mil1553::MessageView& message) {
    QStringList parts;
    for (std::size_t n = 0; n < std::min(message.size(), most_words_shown); ++n) {
        if (message[n].role == Role::Data) parts << hex(message[n].value);
        if (message[n].role == Role::Faulty) parts << hex(message[n].value) + "!";
    }
    if (const auto command = message.head().command(); command && command->mode())
        parts << "(" + text(mode_name(*command)) + ")";
    return parts.join(' ');
}

QString gap_text(const session::Page::GapRow& row, int column) {
    if (column == MessageRows::Column::number) return text(row.count == 1 ? "gap" : counted(row.count, "gap"));
    if (column == MessageRows::Column::time) return text(row.first.gap.start_text());
    if (column != MessageRows::Column::bus) return {};
    return (row.count == 1 ? "" : "the first: ") + text(describe(row.first.gap));
}

}  // namespace

QString troubles_text(const mil1553::Message& head) {
    QStringList parts;
    if (head.errors != 0) parts << errors_text(head);
    // The link may have taken the answer, so a damaged message blames no terminal.
    if (const auto rt = mil1553::silent_rt(head); rt && (head.bus_errors() & mil1553::error::no_response) != 0)
        parts << QString("RT %1 silent").arg(*rt);
    if (head.repaired > 0) parts << QString("%1 repaired").arg(head.repaired);
    if (head.injected) parts << "injected";
    return parts.join(", ");
}

MessageRows::MessageRows(std::shared_ptr<const session::Page> page, std::shared_ptr<const session::OpenInput> subject)
    : subject_(std::move(subject)) {
    if (page) page_ = std::move(page);
    const std::vector<session::Entry>& entries = page_->entries;
    auto gaps = page_->gaps.begin();
    for (std::size_t n = 0; n <= entries.size(); ++n) {
        if (gaps != page_->gaps.end() && gaps->before == n)
            rows_.push_back({&entries[std::min(n, entries.size() - 1)], &*gaps++});
        if (n < entries.size()) rows_.push_back({&entries[n], nullptr});
    }
}

QStringList MessageRows::headings() {
    return {"Number", "Time (~ estimated)", "Bus", "Name", "Command", "Status", "Errors", "Data (! faulty)"};
}

const session::Entry* MessageRows::entry_near(int row) const {
    return row >= 0 && row < std::ssize(rows_) ? rows_[static_cast<std::size_t>(row)].near : nullptr;
}

const session::Entry* MessageRows::entry_at(int row) const {
    const session::Entry* entry = entry_near(row);
    return entry != nullptr && rows_[static_cast<std::size_t>(row)].gaps == nullptr ? entry : nullptr;
}

int MessageRows::row_of(std::uint64_t number) const {
    int row = -1;
    for (int each = 0; each < std::ssize(rows_) && (row < 0 || entry_at(row)->number < number); ++each) {
        if (entry_at(each) != nullptr) row = each;
    }
    return row;
}

QVariant MessageRows::cell(std::size_t row, int column, int role) const {
    const auto [entry, gaps] = rows_[row];
    if (role == Qt::DisplayRole || role == Qt::ToolTipRole) {
        const QString words = gaps != nullptr ? gap_text(*gaps, column) : message_text(*entry, column);
        if (role == Qt::DisplayRole) return words;
        return column > Column::bus && !words.isEmpty() ? "<p>" + words.toHtmlEscaped() + "</p>" : QVariant();
    }
    if (role == Qt::BackgroundRole && gaps != nullptr) {
        QColor tint = colour(Ink::Link);
        tint.setAlpha(45);
        return tint;
    }
    if (role != Qt::ForegroundRole) return {};
    if (gaps != nullptr || entry->head.has(mil1553::error::in_transit)) return colour(Ink::Link);
    return entry->head.errors != 0 ? colour(Ink::Bad) : QVariant();
}

QString MessageRows::message_text(const session::Entry& entry, int column) const {
    const mil1553::Message& head = entry.head;
    switch (column) {
        case Column::number: return count_text(entry.number + 1);
        case Column::time:
            return text(format_time(time_of_year(head.time, head.year_days))) + (head.estimated ? "~" : "");
        case Column::bus: return QString::number(head.bus) + letter(head.side);
        case Column::name: return subject_ ? text(printable(subject_->profile.dictionary.name_of(head))) : "";
        case Column::command: return commands_text(head);
        case Column::status: return status_text(entry.whole());
        case Column::errors: return troubles_text(head);
        default: return data_text(entry.whole());
    }
}

}  // namespace rebus::ui
