#include "ui/frame_model.h"

#include <algorithm>

#include "base/bits.h"
#include "ui/look.h"

namespace rebus::ui {

void FrameModel::show(std::shared_ptr<const session::LinkSurvey::Frames> frames) {
    const bool has_any = frames && !frames->around.empty();
    const auto length = [](const session::RawFrame& frame) { return frame.words.size(); };
    const session::RawFrame* longest = has_any ? &*std::ranges::max_element(frames->around, {}, length) : nullptr;
    const int rows = has_any ? static_cast<int>(frames->around.size()) : 0;
    const int columns = has_any ? sync_column + static_cast<int>(longest->words.size()) : 0;
    const int rows_before = rows_;
    const bool is_new_shape = columns != columns_;
    if (is_new_shape) {
        beginResetModel();
    } else if (rows != rows_before) {
        rows > rows_before ? beginInsertRows({}, rows_before, rows - 1) : beginRemoveRows({}, rows, rows_before - 1);
    }
    frames_ = std::move(frames);
    longest_ = longest;
    rows_ = rows;
    columns_ = columns;
    if (is_new_shape) return endResetModel();
    if (rows != rows_before) rows > rows_before ? endInsertRows() : endRemoveRows();
    set_decimal(is_decimal_);
}

void FrameModel::set_decimal(bool decimal) {
    is_decimal_ = decimal;
    if (rows_ > 0) Q_EMIT dataChanged(index(0, 0), index(rows_ - 1, columns_ - 1));
}

QString FrameModel::word_text(std::uint64_t value, unsigned bits, bool is_sync) const {
    if (is_decimal_ && !is_sync) return QString::number(value);
    return QString::number(value, 16).toUpper().rightJustified(static_cast<qsizetype>(bits + 3) / 4, '0');
}

std::vector<int> FrameModel::widths() const {
    if (longest_ == nullptr) return {};
    const auto is_numbered = [](const session::RawFrame& frame) { return frame.stamp.minor.has_value(); };
    std::vector<int> all{20, std::ranges::any_of(frames_->around, is_numbered) ? 5 : 0, 9};
    for (std::size_t n = 0; n < longest_->words.size(); ++n) {
        const unsigned bits = longest_->words[n].bits;
        all.push_back(static_cast<int>(std::max<qsizetype>(word_text(low_bits(bits), bits, n == 0).size(), 4)));
    }
    return all;
}

QVariant FrameModel::data(const QModelIndex& index, int role) const {
    if (!index.isValid()) return {};
    const session::RawFrame& frame = frames_->around[static_cast<std::size_t>(index.row())];
    if (index.column() < sync_column) {
        if (role == Qt::ForegroundRole && index.column() == trouble_column) return colour(Ink::Link);
        if (role != Qt::DisplayRole) return {};
        if (index.column() == time_column) return frame.clock ? text(format_time(*frame.clock)) : "-";
        if (index.column() == trouble_column) return text(frame.trouble());
        return frame.stamp.minor ? QString::number(*frame.stamp.minor + 1) : "";
    }
    const auto number = static_cast<std::size_t>(index.column() - sync_column);
    if (number >= frame.words.size()) return {};
    const session::RawFrame::Word& word = frame.words[number];
    if (role == Qt::DisplayRole) return word_text(word.value, word.bits, number == 0);
    if (role == Qt::TextAlignmentRole) return static_cast<int>(Qt::AlignRight | Qt::AlignVCenter);
    if (word.is_sound) return role == Qt::ForegroundRole && number == 0 ? colour(Ink::Data) : QVariant();
    if (role == Qt::ToolTipRole) return "The link has damaged this word, or may have.";
    if (role == Qt::FontRole) return fixed_font(true);
    return role == Qt::ForegroundRole ? colour(Ink::Link) : QVariant();
}

QVariant FrameModel::headerData(int section, Qt::Orientation orientation, int role) const {
    if (orientation != Qt::Horizontal) return {};
    if (role == Qt::TextAlignmentRole && section >= sync_column)
        return static_cast<int>(Qt::AlignRight | Qt::AlignVCenter);
    if (role != Qt::DisplayRole) return {};
    return QStringList{"Time", "Minor", "Link", "Sync"}.value(section, QString::number(section - sync_column));
}

}  // namespace rebus::ui
