#pragma once

#include <functional>
#include <memory>
#include <vector>

#include <QElapsedTimer>
#include <QLineEdit>
#include <QSet>
#include <QTreeWidget>

#include "bus/analysis/statistics.h"
#include "station/charts/choice.h"
#include "station/session/view.h"

namespace rebus::ui {

// All that can be charted, with a search box and a tick for each that is: the dictionary's measurements, the data words
// of each command, and the words of the PCM frame.
class ParameterTree final : public QWidget {
public:
    using Toggle = std::function<void(const charts::Choice& choice, bool is_ticked)>;

    explicit ParameterTree(Toggle toggle);

    void offer(const session::View& view);
    void tick(const std::vector<charts::Choice>& chosen);

private:
    // A measurement, a PCM word, or a command whose words are listed when it is opened.
    struct Offer {
        QString group;
        QString label;
        QString hint;
        charts::Choice::Source source;
        unsigned words = 0;
    };

    void for_each_offer(
        const std::function<void(const std::string& words, const std::function<Offer()>&)>& visit) const;
    void rebuild();
    void add_row(QTreeWidgetItem& group, const Offer& offer);
    void add_leaf(QTreeWidgetItem& parent, const QString& label, const charts::Choice& choice);
    void list_words(QTreeWidgetItem& command);
    void tick_first_match();

    QLineEdit* search_;
    QTreeWidget* tree_;
    Toggle toggle_;
    std::shared_ptr<const session::OpenInput> subject_;
    bool has_pcm_words_ = false;
    std::vector<analysis::CommandStatistics> commands_;
    QElapsedTimer since_offered_;
    QSet<QString> ticked_;
    QSet<QString> opened_;
};

}  // namespace rebus::ui
