#include "bus/events/selective_detector.h"

#include <algorithm>

namespace rebus::events {

mil1553::MessageSink& SelectiveDetector::before(mil1553::MessageSink& next) {
    before_.next = &next;
    return before_;
}

mil1553::MessageSink& SelectiveDetector::after(mil1553::MessageSink& next) {
    after_.next = &next;
    return after_;
}

void SelectiveDetector::Before::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(
        messages, [&](const mil1553::MessageView& message) { owner->undecided_.emplace_back(message.head()); });
    next->push(messages);
    owner->keep_within_bounds();
}

void SelectiveDetector::Before::push_gap(const mil1553::Gap& gap) {
    owner->undecided_.emplace_back(gap);
    next->push_gap(gap);
    owner->keep_within_bounds();
}

void SelectiveDetector::Before::finish() {
    next->finish();
    while (!owner->undecided_.empty()) owner->release_earliest(false);
    owner->watch_.finish();
}

void SelectiveDetector::After::push(std::span<const mil1553::Message> messages) {
    mil1553::for_each_message(messages, [&](const mil1553::MessageView& message) { owner->select(message.head()); });
    next->push(messages);
}

// A gap's line is taken from here, so that it is the gap as the report has it.
void SelectiveDetector::After::push_gap(const mil1553::Gap& gap) {
    owner->next_->push(gap_event(gap));
    next->push_gap(gap);
}

void SelectiveDetector::After::set_watermark(Timestamp watermark) {
    while (!owner->undecided_.empty() && owner->earliest_undecided() < watermark) owner->release_earliest(false);
    owner->watch_.set_watermark(watermark);
    next->set_watermark(watermark);
}

Timestamp SelectiveDetector::earliest_undecided() const {
    const auto* gap = std::get_if<mil1553::Gap>(&undecided_.front());
    return gap != nullptr ? gap->start : std::get<mil1553::Message>(undecided_.front()).timestamp();
}

void SelectiveDetector::select(const mil1553::Message& head) {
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

void SelectiveDetector::keep_within_bounds() {
    while (undecided_.size() > most_undecided) {
        given_up_until_ = earliest_undecided();
        release_earliest(false);
    }
}

void SelectiveDetector::release_earliest(bool is_selected) {
    if (const auto* gap = std::get_if<mil1553::Gap>(&undecided_.front())) {
        watch_.note_gap(*gap);
    } else {
        watch_.note(std::get<mil1553::Message>(undecided_.front()), is_selected);
    }
    undecided_.pop_front();
}

}  // namespace rebus::events
