// The window's dealings with files: inputs, dictionaries, workspaces and exports.

#include <utility>

#include <QDockWidget>
#include <QFileDialog>
#include <QSettings>

#include "base/error.h"
#include "base/text.h"
#include "station/input/input_spec.h"
#include "station/io/destination.h"
#include "station/runtime/explain.h"
#include "station/session/small_files.h"
#include "station/session/workspace.h"
#include "telemetry/combine/settings.h"
#include "ui/bookmarks_pane.h"
#include "ui/message_list.h"
#include "ui/network_dialog.h"
#include "ui/stretch_dialog.h"
#include "ui/strip_charts.h"
#include "ui/table_menu.h"
#include "ui/timeline.h"
#include "ui/window.h"

namespace rebus::ui {
namespace {

constexpr int most_recent_files = 10;
constexpr const char* workspace_files = "Workspaces (*.rebus)";

}  // namespace

void Window::attempt(const std::function<void()>& action) {
    try {
        action();
    } catch (const std::exception& error) {
        tell(text(runtime::explain(error)), true);
    }
}

void Window::remember(const char* list, const std::vector<std::string>& names) {
    QStringList paths;
    for (const std::string& name : names) paths << QFileInfo(text(name)).absoluteFilePath();
    QSettings settings;
    QVariantList recent = settings.value(list).toList();
    recent.removeIf([&](const QVariant& entry) { return entry.toStringList() == paths; });
    recent.prepend(QVariant(paths));
    settings.setValue(list, recent.mid(0, most_recent_files));
}

void Window::add_recent_menu(QMenu& menu, const char* list, const QString& title) {
    QMenu* recent = menu.addMenu(title);
    recent->setObjectName(list);
    connect(recent, &QMenu::aboutToShow, this, [this, recent, list] {
        recent->clear();
        for (const QVariant& entry : QSettings().value(list).toList()) {
            std::vector<std::string> names;
            for (const QString& path : entry.toStringList()) names.push_back(path.toStdString());
            if (!names.empty())
                recent->addAction(menu_text(entry.toStringList().join(", ")), this,
                                  [this, names] { open_input(names); });
        }
        if (recent->isEmpty()) recent->addAction("None yet")->setEnabled(false);
    });
}

std::vector<std::string> Window::ask_for_files(const QString& title) {
    std::vector<std::string> names;
    for (const QString& path : QFileDialog::getOpenFileNames(this, title, QSettings().value("folder").toString())) {
        names.push_back(path.toStdString());
        QSettings().setValue("folder", QFileInfo(path).path());
    }
    return names;
}

QString Window::ask_for_file(const QString& title, const QString& kinds, bool to_save) {
    QFileDialog dialog(this, title, QSettings().value("folder").toString(), kinds);
    dialog.setAcceptMode(to_save ? QFileDialog::AcceptSave : QFileDialog::AcceptOpen);
    const auto suggest_ending = [&](const QString& kind) {
        dialog.setDefaultSuffix(kind.section("*.", 1, 1).section(')', 0, 0).trimmed());
    };
    if (to_save) suggest_ending(kinds);
    if (to_save) connect(&dialog, &QFileDialog::filterSelected, this, suggest_ending);
    return dialog.exec() == QDialog::Accepted ? dialog.selectedFiles().value(0) : QString();
}

void Window::ask_for_input() {
    const std::vector<std::string> names = ask_for_files("Open a recording, or the tracks of one tape");
    if (!names.empty()) open_input(names);
}

void Window::ask_for_source() {
    ask_for_network_source(*this, [this](const std::string& url, std::optional<std::string> capture) {
        open_input({url}, capture ? std::optional(io::file_destination(*capture)) : std::nullopt);
    });
}

void Window::ask_for_inputs_to_join() {
    if (input_.is_live()) return tell("Only files can be joined here. Open one first.", false);
    input::InputSpec joined = input_;
    for (const std::string& name : ask_for_files("Join copies of one stream, or parts of one flight")) {
        if (joined.names.empty()) {
            joined.names = {name};
        } else {
            joined.also.push_back({.names = {name}, .profile = input_.profile});
        }
    }
    if (joined.names == input_.names && joined.also.size() == input_.also.size()) return;
    if (joined.also.size() >= combine::most_inputs)
        return tell(QString("Up to %1 inputs can be joined; choose fewer.").arg(combine::most_inputs), true);
    // The flight may now start earlier, so its bookmarks would lie elsewhere.
    if (!may_leave_session()) return;
    forget_work();
    input_ = std::move(joined);
    start({});
}

void Window::ask_for_dictionary() {
    const QString path = ask_for_file("Add a dictionary, a profile or TMATS", "All files (*)", false);
    if (path.isEmpty()) return;
    attempt([&] {
        session::check_is_plain_file(path.toStdString());
        session::Workspace::Input wider = session::Workspace::Input::of(input_);
        std::erase(wider.profiles, path.toStdString());
        wider.profiles.push_back(path.toStdString());
        input::InputSpec format = input_;
        format.profile = wider.spec("the console").profile;
        reopen(std::move(format));
    });
}

void Window::ask_for_workspace() {
    const QString path = ask_for_file("Open a workspace", QString(workspace_files) + ";;All files (*)", false);
    if (!path.isEmpty()) open_workspace(path.toStdString());
}

void Window::find_missing_files(session::Workspace& workspace) {
    // Returns whether it is still missing.
    const auto find = [this](std::string& name, const QString& otherwise) {
        // The names of built-in profiles and of network sources are not absolute paths.
        if (!name.starts_with('/') || QFileInfo::exists(text(name))) return false;
        const QString found =
            confirm(text(name) + " is not there. Look for it?" + otherwise)
                ? ask_for_file("Where is " + QFileInfo(text(name)).fileName() + "?", "All files (*)", false)
                : QString();
        if (!found.isEmpty()) name = found.toStdString();
        return found.isEmpty();
    };
    for (session::Workspace::Input& input : workspace.inputs) {
        for (std::string& name : input.names) find(name, {});
        for (std::string& name : input.profiles) {
            if (find(name, " If not, the workspace opens without it.")) name.clear();
        }
        std::erase(input.profiles, "");
    }
}

void Window::open_workspace(const std::string& path) {
    attempt([&] {
        session::Workspace workspace = session::Workspace::parse(session::load_small_file(path), path);
        find_missing_files(workspace);
        input::InputSpec input = workspace.spec(path);
        if (!input.also.empty() && input.has_live_input())
            throw Failure(path + ": only files can be joined in the console; take the network source out of it");
        // Whoever made the file chose the address.
        if (input.is_live() && !confirm("This workspace opens " + text(printable(input.names[0])) + ". Go on?")) return;
        if (!may_leave_session()) return;
        if (input.is_live()) input.capture = io::FilePath{default_capture()};
        input_ = std::move(input);
        forget_work();
        start({});
        messages_->filter_bar().set_filter(workspace.filter);
        charts_->choose(workspace.charts);
        bookmarks_->set_bookmarks(workspace.bookmarks);
        saved_bookmarks_ = bookmarks_->bookmarks();
        restoreState(QByteArray::fromBase64(QByteArray::fromStdString(workspace.layout)), layout_version);
        show_tab(text(workspace.tab));
        if (!input_.is_live()) position_to_restore_ = workspace.position;
        if (input_.is_live() && !workspace.bookmarks.empty())
            tell("The bookmarks are of an earlier run; their times are those of its capture.", false);
        workspace_path_ = path;
        remember("recent-workspaces", {path});
    });
}

void Window::save_workspace(bool under_new_name) {
    if (input_.names.empty()) return tell("Open an input first.", false);
    if (text(input_.names[0]).startsWith(scratch_.path() + "/"))
        return tell("The synthetic flight lasts only as long as the console. Export it, and open that file.", false);
    const std::string path = under_new_name || workspace_path_.empty()
                                 ? ask_for_file("Save the workspace", workspace_files, true).toStdString()
                                 : workspace_path_;
    if (path.empty()) return;
    bookmarks_->finish_editing();
    attempt([&] {
        session::Workspace workspace{.filter = messages_->filter_bar().filter_to_keep(),
                                     .charts = charts_->chosen(),
                                     .bookmarks = bookmarks_->bookmarks(),
                                     .position = position_to_restore_.value_or(messages_->moment()),
                                     .tab = tabs_->tabText(tabs_->currentIndex()).toStdString(),
                                     .layout = saveState(layout_version).toBase64().toStdString()};
        workspace.set_inputs(input_);
        session::save_small_file(path, workspace.json(path), &input_);
        saved_bookmarks_ = workspace.bookmarks;
        workspace_path_ = path;
        remember("recent-workspaces", {path});
        tell("The workspace is saved as " + text(path), false);
    });
}

void Window::export_selection() {
    const session::Session::Range range = messages_->selection();
    export_range(range, range.last == session::Session::Range{}.last ? "Export all messages that pass the filter"
                                                                     : "Export the selected messages");
}

void Window::export_marked_stretch() {
    const Ticks moment = messages_->moment();
    const Timeline::Span span = timeline_->stretch().value_or(Timeline::Span{moment - 30s, moment + 30s});
    export_stretch(span.from, span.to);
}

void Window::export_stretch(Ticks from, Ticks to) {
    if (!view_->subject) return tell("Open an input first.", false);
    // The dialog outlasts this view's turn.
    const ViewPointer view = view_;
    if (const auto range = ask_for_stretch(*this, *view, from, to, messages_->filter_bar().filter().narrows()))
        export_range(*range, "Export the stretch");
}

void Window::export_range(const session::Session::Range& range, const QString& title) {
    if (!view_->subject) return tell("Open an input first.", false);
    const QString path = ask_for_file(
        title, "CSV (*.csv);;JSON Lines (*.jsonl);;Text (*.txt);;Chapter 10 (*.c10);;Waveform of one bus (*.vcd)",
        true);
    if (!path.isEmpty()) session_->export_to(path.toStdString(), range);
}

}  // namespace rebus::ui
