#pragma once

#include <QIcon>
#include <cstdint>

namespace rebus::ui {

enum class Icon : std::uint8_t {
    Application,
    Open,
    Save,
    Network,
    Export,
    Play,
    Pause,
    Step,
    ToStart,
    Back,
    Forward,
    Loop,
    NextError,
    Find,
    Previous,
    Next,
    Filter,
    Bookmark,
    Clock,
    Chart,
    ZoomIn,
    ZoomOut,
    Copy,
    Help,
    Warning,
    Close,
};

// It is drawn when it is shown, so it suits any size and follows the theme.
[[nodiscard]] QIcon icon(Icon which);

}  // namespace rebus::ui
