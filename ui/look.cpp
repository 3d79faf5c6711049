#include "ui/look.h"

#include <QApplication>
#include <QFontDatabase>
#include <QHeaderView>
#include <QLabel>
#include <QTableView>

#include "base/text.h"
#include "bus/listing/short_text.h"
#include "ui/tick_style.h"

namespace rebus::ui {
namespace {

bool is_dark() { return QApplication::palette().color(QPalette::Base).lightness() < 128; }

}  // namespace

QString text(std::string_view utf8) { return QString::fromUtf8(utf8.data(), static_cast<qsizetype>(utf8.size())); }

QString count_text(std::uint64_t count) { return text(grouped(count)); }

QString hex(std::uint16_t word) {
    return text(listing::short_text([&](listing::Line& line) { line.hex(word); }));
}

QString elapsed_text(Ticks elapsed, int decimals) {
    const double step = std::pow(10, -decimals);
    const double seconds = std::floor(in_seconds(elapsed % 1min) / step + 1e-6) * step;
    return QString("%1:%2").arg(elapsed / 1min).arg(seconds, decimals > 0 ? decimals + 3 : 2, 'f', decimals, '0');
}

QString clock_text(Ticks clock) { return text(format_time(clock)).left(16); }

QString commands_text(const mil1553::Message& message) {
    return text(listing::short_text([&](listing::Line& line) { line.commands(message, " "); }));
}

QString errors_text(const mil1553::Message& message) {
    return text(listing::short_text([&](listing::Line& line) { line.errors(message, ", "); }));
}

QColor colour(Ink ink) {
    constexpr std::array<QRgb, 4> on_light{0x1B6E2D, 0xC01818, 0x9A5B00, 0x1F5FA8};
    constexpr std::array<QRgb, 4> on_dark{0x6FD08A, 0xFF7B72, 0xF0B84A, 0x6CB2FF};
    return (is_dark() ? on_dark : on_light)[static_cast<std::size_t>(ink)];
}

QColor series_colour(std::size_t index) {
    // From green to purple, since red and amber have their meanings.
    return QColor::fromHsl(static_cast<int>(90 + (120 + 137 * index) % 210), 190, is_dark() ? 175 : 85);
}

QFont fixed_font(bool bold) {
    QFont font = QFontDatabase::systemFont(QFontDatabase::FixedFont);
    font.setPointSizeF(QApplication::font().pointSizeF());
    font.setBold(bold);
    return font;
}

void apply(Theme theme) {
    static const QPalette of_system = QApplication::palette();
    if (dynamic_cast<TickStyle*>(QApplication::style()) == nullptr) QApplication::setStyle(new TickStyle);
    if (theme == Theme::System) return QApplication::setPalette(of_system);
    const bool dark = theme == Theme::Dark;
    QPalette palette(QColor(dark ? 0x3A3D42 : 0xEFEFEF), QColor(dark ? 0x2B2D31 : 0xEFEFEF));
    palette.setColor(QPalette::Base, QColor(dark ? 0x1C1D20 : 0xFFFFFF));
    palette.setColor(QPalette::AlternateBase, QColor(dark ? 0x26282C : 0xF5F6F7));
    palette.setColor(QPalette::Highlight, QColor(dark ? 0x2F5A8C : 0xBBD6F5));
    palette.setColor(QPalette::HighlightedText, QColor(dark ? 0xFFFFFF : 0x000000));
    palette.setColor(QPalette::PlaceholderText, QColor(0x8A8A8A));
    for (const auto role : {QPalette::Text, QPalette::WindowText, QPalette::ButtonText}) {
        palette.setColor(role, QColor(dark ? 0xE8E8E8 : 0x101010));
        palette.setColor(QPalette::Disabled, role, QColor(0x8A8A8A));
    }
    QApplication::setPalette(palette);
}

QLabel* plain_label(const QString& words, const char* name) {
    auto* label = new QLabel;
    label->setTextFormat(Qt::PlainText);
    label->setText(words);
    label->setObjectName(name);
    return label;
}

QTableView* plain_table(const char* name) {
    auto* table = new QTableView;
    table->setObjectName(name);
    table->setFont(fixed_font());
    table->setEditTriggers(QAbstractItemView::NoEditTriggers);
    table->setSelectionBehavior(QAbstractItemView::SelectRows);
    table->setAlternatingRowColors(true);
    table->setShowGrid(false);
    table->setWordWrap(false);
    table->setTabKeyNavigation(false);
    table->setHorizontalScrollMode(QAbstractItemView::ScrollPerPixel);
    table->verticalHeader()->hide();
    table->verticalHeader()->setMinimumSectionSize(1);
    table->verticalHeader()->setDefaultSectionSize(QFontMetrics(fixed_font()).height() + 3);
    table->horizontalHeader()->setFont(QApplication::font());
    table->horizontalHeader()->setMinimumSectionSize(1);
    table->horizontalHeader()->setHighlightSections(false);
    table->horizontalHeader()->setDefaultAlignment(Qt::AlignLeft);
    return table;
}

void set_column_widths(QTableView& table, std::span<const int> widths) {
    const double character = QFontMetricsF(fixed_font(true)).horizontalAdvance('0');
    for (int column = 0; const int width : widths)
        table.setColumnWidth(column++, static_cast<int>(std::ceil(width * character)) + 9);
}

}  // namespace rebus::ui
