#pragma once

#include <QMenu>

#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "ui/panel.h"

namespace rebus::ui {

// Entries of a context menu, for wherever a message is shown.

// By its bus, its terminals and its command.
void add_filter_entries(QMenu& menu, Console& console, const mil1553::Message& head);
// By an expression, on top of the filter in use.
void add_condition_entry(QMenu& menu, Console& console, const QString& where);
// Its measurements, and each of its data words.
void add_chart_entries(QMenu& menu, Console& console, const mil1553::Message& head,
                       const parameters::Dictionary& dictionary);
// For one data word, from 1.
void add_word_entries(QMenu& menu, Console& console, const mil1553::Message& head, unsigned data_word,
                      std::uint16_t value);
// For a moment of the flight: a bookmark with this note, and an export.
void add_moment_entries(QMenu& menu, Console& console, Ticks elapsed, const QString& note);

}  // namespace rebus::ui
