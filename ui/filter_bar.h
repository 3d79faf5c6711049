#pragma once

#include <functional>
#include <optional>
#include <string>

#include <QCheckBox>
#include <QComboBox>
#include <QHBoxLayout>
#include <QLabel>

#include "bus/mil1553/message.h"
#include "bus/parameters/dictionary.h"
#include "station/session/view.h"
#include "ui/expression_edit.h"

namespace rebus::ui {

// Chooses the messages to list: by bus, terminal, subaddress and errors, and by an expression.
class FilterBar final : public QWidget {
public:
    explicit FilterBar(std::function<void()> on_change);

    // For its buses and its dictionary.
    void show_view(const session::View& view);
    // Another input is opened. The chosen bus stays.
    void forget_input();
    // Beside the expression.
    void add_button(QAction& action);
    void focus_expression();

    [[nodiscard]] session::Filter filter() const;
    // The same, with an expression that cannot be used for want of its dictionary.
    [[nodiscard]] session::Filter filter_to_keep() const;
    void set_filter(const session::Filter& filter);
    // What is typed, whether or not it is the filter. If it is empty or wrong, the bar says so and this gives nothing.
    [[nodiscard]] std::optional<std::string> expression_to_find();

private:
    void apply_expression();
    // Says what is wrong with it, if anything. Returns whether it can be used.
    bool check_expression();
    void show_note(const QString& words, bool is_fault);
    void offer_bus(mil1553::BusNumber bus, const QString& name);
    void changeEvent(QEvent* event) override;

    std::function<void()> on_change_;
    QComboBox* bus_;
    QComboBox* terminal_;
    QComboBox* subaddress_;
    QCheckBox* errors_only_;
    ExpressionEdit* expression_;
    QLabel* note_;
    QHBoxLayout* expression_row_;
    std::optional<std::string> where_;  // As it was last applied.
    bool lists_nothing_ = false;
    std::shared_ptr<const session::OpenInput> subject_;
};

}  // namespace rebus::ui
