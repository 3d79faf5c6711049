#pragma once

#include <QAbstractTableModel>
#include <memory>
#include <vector>

#include "station/session/link_survey.h"

namespace rebus::ui {

// Minor frames as a table: a few columns about each, and then its words.
class FrameModel final : public QAbstractTableModel {
public:
    enum Column : std::uint8_t { time_column, minor_column, trouble_column, sync_column };

    using QAbstractTableModel::QAbstractTableModel;

    // The selection stays. Null for none.
    void show(std::shared_ptr<const session::LinkSurvey::Frames> frames);
    void set_decimal(bool decimal);

    [[nodiscard]] const std::shared_ptr<const session::LinkSurvey::Frames>& frames() const { return frames_; }
    // Of each column, in characters; 0 for one with nothing in it.
    [[nodiscard]] std::vector<int> widths() const;

    [[nodiscard]] int rowCount(const QModelIndex& parent) const override { return parent.isValid() ? 0 : rows_; }
    [[nodiscard]] int columnCount(const QModelIndex& parent) const override { return parent.isValid() ? 0 : columns_; }
    [[nodiscard]] QVariant data(const QModelIndex& index, int role) const override;
    [[nodiscard]] QVariant headerData(int section, Qt::Orientation orientation, int role) const override;

private:
    [[nodiscard]] QString word_text(std::uint64_t value, unsigned bits, bool is_sync) const;

    std::shared_ptr<const session::LinkSurvey::Frames> frames_;
    const session::RawFrame* longest_ = nullptr;
    int rows_ = 0;
    int columns_ = 0;
    bool is_decimal_ = false;
};

}  // namespace rebus::ui
