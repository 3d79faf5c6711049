#include "bus/traffic/selection_tap.h"

#include <algorithm>

namespace rebus::traffic {

mil1553::MessageSink& SelectionTap::before(mil1553::MessageSink& next) {
    before_.next = &next;
    return before_;
}

mil1553::MessageSink& SelectionTap::after(mil1553::MessageSink& next) {
    after_.next = &next;
    return after_;
}

mil1553::MessageSink& SelectionTap::selecting_all(mil1553::MessageSink& next) {
    all_.listener = listener_;
    all_.next = &next;
    return all_;
}

void SelectionTap::SelectingAll::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages,
                              [&](const mil1553::MessageView& message) { listener->note(message.head(), true); });
    next->push(messages);
}

void SelectionTap::SelectingAll::push_gap(const mil1553::Gap& gap) {
    listener->note_gap(gap);
    listener->note_selected_gap(gap);
    next->push_gap(gap);
}

void SelectionTap::SelectingAll::set_watermark(Timestamp watermark) {
    listener->set_watermark(watermark);
    next->set_watermark(watermark);
}

void SelectionTap::SelectingAll::finish() {
    listener->finish();
    next->finish();
}

void SelectionTap::Before::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(
        messages, [&](const mil1553::MessageView& message) { owner->undecided_.emplace_back(message.head()); });
    next->push(messages);
    owner->keep_within_bounds();
}

void SelectionTap::Before::push_gap(const mil1553::Gap& gap) {
    owner->undecided_.emplace_back(gap);
    next->push_gap(gap);
    owner->keep_within_bounds();
}

void SelectionTap::Before::finish() {
    next->finish();
    while (!owner->undecided_.empty()) owner->release_earliest(false);
    owner->listener_->finish();
}

void SelectionTap::After::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { owner->select(message.head()); });
    next->push(messages);
}

void SelectionTap::After::push_gap(const mil1553::Gap& gap) {
    owner->listener_->note_selected_gap(gap);
    next->push_gap(gap);
}

void SelectionTap::After::set_watermark(Timestamp watermark) {
    while (!owner->undecided_.empty() && owner->earliest_undecided() < watermark) owner->release_earliest(false);
    owner->listener_->set_watermark(watermark);
    next->set_watermark(watermark);
}

Timestamp SelectionTap::earliest_undecided() const {
    const auto* gap = std::get_if<mil1553::Gap>(&undecided_.front());
    return gap != nullptr ? gap->start : std::get<mil1553::Message>(undecided_.front()).timestamp();
}

void SelectionTap::select(const mil1553::Message& head) {
    const auto is_it = [&](const auto& entry) {
        const auto* message = std::get_if<mil1553::Message>(&entry);
        return message != nullptr && *message == head;
    };
    const auto found = head.timestamp() < given_up_until_ ? undecided_.end() : std::ranges::find_if(undecided_, is_it);
    if (found == undecided_.end()) {
        ++selected_too_late_;
        return;
    }
    for (auto passed_over = found - undecided_.begin(); passed_over > 0; --passed_over) release_earliest(false);
    release_earliest(true);
}

void SelectionTap::keep_within_bounds() {
    while (undecided_.size() > most_undecided) {
        given_up_until_ = earliest_undecided();
        release_earliest(false);
    }
}

void SelectionTap::release_earliest(bool is_selected) {
    if (const auto* gap = std::get_if<mil1553::Gap>(&undecided_.front())) {
        listener_->note_gap(*gap);
    } else {
        listener_->note(std::get<mil1553::Message>(undecided_.front()), is_selected);
    }
    undecided_.pop_front();
}

}  // namespace rebus::traffic
