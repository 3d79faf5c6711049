#include "bus/traffic/select.h"

namespace rebus::traffic {

void Select::push(std::span<const mil1553::Message> messages) {
    // Copying starts only once a message is left out.
    bool all = true;
    selected_.clear();
    for (std::size_t at = 0; at < messages.size();) {
        const auto pieces = mil1553::MessageView(messages.subspan(at)).pieces();
        ++offered_;
        time_range_.follow(pieces[0].timestamp(), pieces[0].year_days);
        const bool wanted = selects(pieces[0]) && !excludes(pieces[0]);
        if (all && !wanted) selected_.assign(messages.data(), pieces.data());
        all = all && wanted;
        if (wanted && !all) selected_.insert(selected_.end(), pieces.begin(), pieces.end());
        at += pieces.size();
    }
    if (all || !selected_.empty()) next_->push(all ? messages : selected_);
}

// Outside the stretch, outputs have no silence to record or wait out.
void Select::set_watermark(Timestamp watermark) {
    const std::optional<Timestamp>& latest = time_range_.latest();
    if (!latest || watermark.segment != latest->segment || time_range_.contains(watermark.time))
        next_->set_watermark(watermark);
}

bool Exclusion::matches(std::optional<mil1553::Command> command) const {
    return command && rt.value_or(command->rt()) == command->rt() &&
           subaddress.value_or(command->subaddress()) == command->subaddress() &&
           (!mode_code || (command->mode() && command->mode_code() == mode_code));
}

bool Select::excludes(const mil1553::Message& message) {
    for (const Exclusion& exclusion : selection_.exclusions) {
        if (!exclusion.matches(message.command(0)) && !exclusion.matches(message.command(1))) continue;
        ++excluded_;
        return true;
    }
    return false;
}

bool Select::selects(const mil1553::Message& message) const {
    if (!selection_.has_bus(message.bus) || !time_range_.contains(message.time)) return false;
    if ((selection_.errors_only && message.errors == 0) || (message.dating && !selection_.dating)) return false;
    if (selection_.terminals.empty() && selection_.subaddresses.empty()) return true;
    const auto matches = [&](std::optional<mil1553::Command> command) {
        return command && (selection_.terminals.empty() || selection_.terminals.contains(command->rt())) &&
               (selection_.subaddresses.empty() || selection_.subaddresses.contains(command->subaddress()));
    };
    return matches(message.command(0)) || matches(message.command(1));
}

}  // namespace rebus::traffic
