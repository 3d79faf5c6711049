#include "ui/channel_list.h"

#include <QLineEdit>

#include "setup/profile/value.h"
#include "ui/look.h"

namespace rebus::ui {

ChannelList::ChannelList() {
    setObjectName("channel");
    setSizeAdjustPolicy(AdjustToMinimumContentsLengthWithIcon);
    setMinimumContentsLength(12);
    setMaxVisibleItems(24);
    connect(&poll_, &QTimer::timeout, this, [this] {
        if (looking_.wait_for(0s) != std::future_status::ready) return;
        poll_.stop();
        channels_ = looking_.get();
        fill();
    });
    fill();
}

void ChannelList::show_input(const input::InputSpec& input) {
    given_ = input.channel;
    if (std::exchange(names_, input.names) != input.names) {
        stop_ = true;
        looking_ = {};
        stop_ = false;
        channels_ = {};
        looking_ = std::async(std::launch::async, [this, input] { return session::channels_of(input, stop_); });
        poll_.start(20ms);
    }
    fill();
}

void ChannelList::fill() {
    clear();
    // Nothing can list a stream's channels beforehand, so there a number may be typed.
    const bool is_unlisted = !channels_.is_recording && !poll_.isActive();
    setEditable(is_unlisted);
    if (!channels_.buses.empty()) addItem("1553 buses: " + text(profile::list_text(channels_.buses)));
    for (const auto& [id, name] : channels_.pcm)
        addItem(QString("PCM %1").arg(id) + (name.empty() ? "" : ": " + text(name)), id);
    if (given_ && findData(*given_) < 0) addItem(QString::number(*given_), *given_);
    const QString hint = poll_.isActive() ? "Looking..."
                         : is_unlisted    ? "Only Chapter 10 has channels"
                         : count() == 0   ? "It has no 1553 or PCM channel"
                                          : "Choose a channel";
    is_unlisted ? lineEdit()->setPlaceholderText(hint) : setPlaceholderText(hint);
    const bool has_default = !channels_.buses.empty() || channels_.pcm.size() == 1;
    setCurrentIndex(given_ ? findData(*given_) : has_default ? 0 : -1);
}

std::optional<std::uint16_t> ChannelList::channel() const {
    const QString number = isEditable() ? currentText().trimmed() : currentData().toString();
    if (number.isEmpty()) return {};
    return profile::Value("Format", "the channel", number.toStdString()).integer<std::uint16_t>(0, 65535);
}

}  // namespace rebus::ui
