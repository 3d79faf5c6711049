#pragma once

#include <QMenuBar>
#include <QWidget>

namespace rebus::ui {

// Each opens a page that can stay up beside the window.

void show_guide(QWidget& parent);
// As the menus have them.
void show_keys(QWidget& parent, const QMenuBar& menus);
void show_expression_help(QWidget& parent);
void show_about(QWidget& parent);

}  // namespace rebus::ui
