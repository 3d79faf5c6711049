#include "ui/message_menu.h"

#include <bit>

#include "base/text.h"
#include "station/session/message_values.h"
#include "ui/look.h"
#include "ui/table_menu.h"

namespace rebus::ui {
namespace {

QString same_command_as(const mil1553::Message& head) {
    return QString("bus == %1 && command == 0x%2").arg(head.bus).arg(hex(head.words[0]));
}

}  // namespace

void add_filter_entries(QMenu& menu, Console& console, const mil1553::Message& head) {
    const auto add = [&](const QString& words, const session::Filter& filter) {
        menu.addAction(menu_text("List only " + words), [&console, filter] { console.filter_by(filter); });
    };
    add(QString("bus %1").arg(head.bus), {.buses = {head.bus}});
    for (std::size_t n = 0; const auto command = n < 2 ? head.command(n) : std::nullopt; ++n)
        add(QString("RT %1 on bus %2").arg(command->rt()).arg(head.bus),
            {.buses = {head.bus}, .terminals = {command->rt()}});
    if (const auto command = head.command())
        add("this command", {.buses = {head.bus},
                             .terminals = {command->rt()},
                             .where = "command == 0x" + hex(command->word).toStdString()});
}

void add_condition_entry(QMenu& menu, Console& console, const QString& where) {
    menu.addAction(menu_text("Filter by " + where), [&console, where] { console.narrow_by(where); });
}

void add_chart_entries(QMenu& menu, Console& console, const mil1553::Message& head,
                       const parameters::Dictionary& dictionary) {
    constexpr std::size_t most_named = 40;
    const auto words = static_cast<unsigned>(std::popcount(head.places_of(mil1553::Role::Data)));
    const std::vector<session::MessageValue> values = session::values_in(head, dictionary);
    if (!head.command() || (words == 0 && values.empty())) return;
    QMenu& charts = *menu.addMenu("Chart");
    for (const session::MessageValue& value : std::span(values).first(std::min(values.size(), most_named))) {
        const std::string& name = dictionary[value.measurement].name;
        charts.addAction(menu_text(text(printable(name))), [&console, name] { console.chart_measurement(name); });
    }
    charts.addSeparator();
    for (unsigned word = 1; word <= words; ++word)
        charts.addAction(QString("Data word %1").arg(word), [&console, head, word] { console.chart(head, word); });
}

void add_word_entries(QMenu& menu, Console& console, const mil1553::Message& head, unsigned data_word,
                      std::uint16_t value) {
    constexpr unsigned most_named_words = 32;
    if (!head.command() || data_word > most_named_words) return;
    menu.addAction(QString("Chart data word %1").arg(data_word),
                   [&console, head, data_word] { console.chart(head, data_word); });
    for (const char* test : {"==", "!="})
        add_condition_entry(
            menu, console,
            QString("%1 && d%2 %3 0x%4").arg(same_command_as(head)).arg(data_word).arg(test, hex(value)));
}

void add_moment_entries(QMenu& menu, Console& console, Ticks elapsed, const QString& note) {
    menu.addAction("Bookmark this moment", [&console, elapsed, note] { console.bookmark(elapsed, note); });
    menu.addAction("Export the minute around it...",
                   [&console, elapsed] { console.export_stretch(elapsed - 30s, elapsed + 30s); });
}

}  // namespace rebus::ui
