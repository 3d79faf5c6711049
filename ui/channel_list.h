#pragma once

#include <QComboBox>
#include <QTimer>
#include <atomic>
#include <future>
#include <optional>

#include "station/input/input_spec.h"
#include "station/session/channels.h"

namespace rebus::ui {

// A recording's buses and its PCM channels, to choose from. It is filled once the file has been looked at.
class ChannelList final : public QComboBox {
public:
    ChannelList();
    ~ChannelList() override { stop_ = true; }

    void show_input(const input::InputSpec& input);
    // None for the buses. Throws UsageError if what was typed is no channel.
    [[nodiscard]] std::optional<std::uint16_t> channel() const;

private:
    void fill();

    std::vector<std::string> names_;
    std::optional<std::uint16_t> given_;
    session::Channels channels_;
    QTimer poll_;
    std::atomic<bool> stop_ = false;
    std::future<session::Channels> looking_;
};

}  // namespace rebus::ui
