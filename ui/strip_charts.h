#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <QLabel>
#include <QToolBar>

#include "bus/mil1553/message.h"
#include "station/charts/choice.h"
#include "station/charts/feed.h"
#include "station/session/view.h"
#include "ui/chart_canvas.h"
#include "ui/panel.h"
#include "ui/parameter_tree.h"

namespace rebus::ui {

// Charts of the whole flight, beside the tree from which they are picked.
class StripCharts final : public Panel {
public:
    static constexpr std::size_t most_charts = 6;

    explicit StripCharts(Console& console);

    // Exports the messages of this elapsed time.
    std::function<void(Ticks from, Ticks to)> on_export;

    void start_session() override;
    // `data_word` counts from 1.
    void add_word(const mil1553::Message& message, unsigned data_word);
    void add_measurement(const std::string& name) { add({charts::Choice::Named{name}}); }
    void add_pcm_word(unsigned word);
    void set_cursor(Ticks elapsed);

    // For a workspace.
    [[nodiscard]] std::vector<std::string> chosen() const;
    void choose(const std::vector<std::string>& texts);

private:
    struct FileToChart {
        std::shared_ptr<const session::OpenInput> subject;
        bool without_bus = false;

        friend bool operator==(const FileToChart&, const FileToChart&) = default;
    };

    void refresh() override;
    void build_tool_bar();
    void add(const charts::Choice& choice);
    void remove(const charts::Choice& choice);
    void take_choices();
    void follow_position();
    void exchange_with_feed();
    void show_state(const charts::Curves& curves);
    void open_menu(QPoint place);
    void save_picture();

    ParameterTree* tree_;
    ChartCanvas* canvas_;
    QToolBar* tools_;
    QLabel* state_;
    std::vector<charts::Choice> choices_;
    FileToChart fed_from_;
    std::shared_ptr<charts::Feed> feed_;
    Ticks position_{};
    std::string told_;
};

}  // namespace rebus::ui
