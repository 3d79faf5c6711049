#pragma once

#include <QDialog>
#include <functional>
#include <optional>
#include <string>

namespace rebus::ui {

// A new name in the user's documents.
[[nodiscard]] std::string default_capture();

// Asks for a network source, and where to capture it. It deletes itself.
void ask_for_network_source(QWidget& parent,
                            std::function<void(std::string url, std::optional<std::string> capture)> open);

}  // namespace rebus::ui
