#include "ui/help_pages.h"

#include <QApplication>
#include <QDialog>
#include <QDialogButtonBox>
#include <QMenu>
#include <QTextBrowser>
#include <QVBoxLayout>

#include "bus/expression/functions.h"
#include "ui/look.h"

namespace rebus::ui {
namespace {

void show_help_page(QWidget& parent, const QString& title, const QString& markup, QSize size = {640, 560}) {
    auto* dialog = new QDialog(&parent);
    dialog->setAttribute(Qt::WA_DeleteOnClose);
    dialog->setWindowTitle(title);
    auto* page = new QTextBrowser;
    page->setObjectName("help-page");
    page->setHtml("<h2>" + title + "</h2>" + markup);
    auto* buttons = new QDialogButtonBox(QDialogButtonBox::Close);
    QObject::connect(buttons, &QDialogButtonBox::rejected, dialog, &QDialog::reject);
    auto* column = new QVBoxLayout(dialog);
    column->addWidget(page);
    column->addWidget(buttons);
    dialog->resize(size);
    dialog->show();
}

QString help_row(const QString& term, const QString& meaning) {
    return "<tr><td><code>" + term.toHtmlEscaped() + "</code></td><td>" + meaning.toHtmlEscaped() + "</td></tr>";
}

QString help_table(const QString& rows) { return "<table cellpadding='3'>" + rows + "</table>"; }

}  // namespace

void show_guide(QWidget& parent) {
    show_help_page(parent, "Finding a fault", R"(<ol>
<li><p>Open the flight. For names and values, add its dictionary from the File menu.</p></li>
<li><p>Look at <b>Events</b>. Red ones happened on the vehicle. Amber ones are the link's, and say nothing against it.
Click one, and every view goes to that moment.</p></li>
<li><p>Right-click the event and list only its terminal. The rows above the selected one are what it sent just before.</p></li>
<li><p>Select a message. <b>Detail</b> shows its words and values; click one to chart it over the whole flight.</p></li>
<li><p>Right-click the event and export the minute around it. Or drag along the time line with Shift, and press
Ctrl+Shift+E.</p></li>
<li><p>B leaves a bookmark with a note, and Ctrl+S saves all of this as a workspace.</p></li></ol>)",
                   {600, 400});
}

void show_keys(QWidget& parent, const QMenuBar& menus) {
    QString markup;
    for (const QAction* title : menus.actions()) {
        QString rows;
        for (const QAction* action : title->menu()->actions()) {
            if (!action->shortcut().isEmpty())
                rows += help_row(action->shortcut().toString(), action->text().remove('&').remove("..."));
        }
        if (!rows.isEmpty()) markup += "<h3>" + title->text().remove('&') + "</h3>" + help_table(rows);
    }
    show_help_page(parent, "Keys", markup);
}

void show_expression_help(QWidget& parent) {
    QStringList functions;
    for (const expression::Function& function : expression::functions()) functions << text(function.usage);
    show_help_page(
        parent, "Expressions",
        help_table(help_row("rt == 5 && d1 > 0x7FFF", "RT 5, with the top bit of its first data word set") +
                   help_row("bits(status, 13, 1)", "The busy bit") +
                   help_row("abs(pitch) > 30", "The traffic while a measurement was high")) +
            "<h3>Names</h3>" +
            help_table(help_row("bus", "The bus's number") +
                       help_row("command, rt, sa, transmit", "The first command word, and its parts") +
                       help_row("rt2, sa2", "The transmitter of an RT-to-RT") +
                       help_row("status, response_us", "The first status word, and the time before it") +
                       help_row("d1 to d32, count", "The data words, and how many came") +
                       help_row("error", "1 for any error from the bus") +
                       help_row("link", "1 if the link damaged it") +
                       help_row("Pitch_rate", "A measurement's latest value; _ stands for a space")) +
            "<h3>Operators and functions</h3>" +
            help_table(help_row("! - * / + - < <= > >= == != && ||", "From the tightest") +
                       help_row(functions.join(", "), "")) +
            "<p>Hex needs 0x. Any comparison with a missing value, such as d9 of a short message, is false.</p>");
}

void show_about(QWidget& parent) {
    show_help_page(parent, "Rebus " + QApplication::applicationVersion(),
                   "<p>A ground station for MIL-STD-1553 bus telemetry.</p><p>It runs on Qt " + QString(qVersion()) +
                       ". For the command line, see <code>man rebus</code>.</p>",
                   {420, 220});
}

}  // namespace rebus::ui
