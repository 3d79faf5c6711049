#pragma once

#include <QColor>
#include <QFont>
#include <QLabel>
#include <QString>
#include <string_view>

#include "bus/mil1553/message.h"

class QTableView;
class QWidget;

namespace rebus::ui {

// Text, colours and widgets that every part of the window shares.

[[nodiscard]] QString text(std::string_view utf8);
[[nodiscard]] QString count_text(std::uint64_t count);
[[nodiscard]] QString hex(std::uint16_t word);
// As 1:02.5.
[[nodiscard]] QString elapsed_text(Ticks elapsed, int decimals = 1);
// To the millisecond, as 097:09:03:06.500.
[[nodiscard]] QString clock_text(Ticks clock);
[[nodiscard]] QString commands_text(const mil1553::Message& message);
[[nodiscard]] QString errors_text(const mil1553::Message& message);

// Each is legible on the palette in use.
enum class Ink : std::uint8_t { Good, Bad, Link, Data };
[[nodiscard]] QColor colour(Ink ink);
[[nodiscard]] QColor series_colour(std::size_t index);
[[nodiscard]] QFont fixed_font(bool bold = false);

enum class Theme : std::uint8_t { System, Light, Dark };
void apply(Theme theme);

// Names come from files, so no label may take its text for markup.
[[nodiscard]] QLabel* plain_label(const QString& words = {}, const char* name = "");
// Whole rows are selected, and nothing is edited.
[[nodiscard]] QTableView* plain_table(const char* name);
// In characters of the fixed font.
void set_column_widths(QTableView& table, std::span<const int> widths);

}  // namespace rebus::ui
