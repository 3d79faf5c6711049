#pragma once

#include <cstdint>
#include <deque>
#include <span>
#include <variant>

#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"

namespace rebus::traffic {

// Hears all of a stream, in order, and which of its messages a selection took.
class SelectionListener {
public:
    virtual ~SelectionListener() = default;
    // Takes a message's first piece.
    virtual void note(const mil1553::Message& head, bool is_selected) = 0;
    virtual void note_gap(const mil1553::Gap& gap) = 0;
    // A gap as the selection gives it, which may be before `note_gap` has it.
    virtual void note_selected_gap(const mil1553::Gap& /*gap*/) {}
    virtual void set_watermark(Timestamp watermark) = 0;
    virtual void finish() = 0;
};

// Listens on both sides of a selection:
//
//     before - the selection's stages - after
//
// Those stages may leave messages out, but must not change them or their order. They may hold messages back: one
// is undecided until it, a later one or a later watermark comes out.
class SelectionTap {
public:
    static constexpr std::size_t most_undecided = 220'000;

    explicit SelectionTap(SelectionListener& listener) : listener_(&listener) {}

    // Each passes everything on to `next`.
    [[nodiscard]] mil1553::MessageSink& before(mil1553::MessageSink& next);
    [[nodiscard]] mil1553::MessageSink& after(mil1553::MessageSink& next);
    // In place of both, where there is no selection.
    [[nodiscard]] mil1553::MessageSink& selecting_all(mil1553::MessageSink& next);

    // Messages that were selected only after `most_undecided` more had come.
    [[nodiscard]] std::uint64_t selected_too_late() const { return selected_too_late_; }

private:
    struct Before final : mil1553::MessageSink {
        explicit Before(SelectionTap& tap) : owner(&tap) {}

        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override { next->set_watermark(watermark); }
        void finish() override;

        SelectionTap* owner;
        mil1553::MessageSink* next = nullptr;
    };

    struct After final : mil1553::MessageSink {
        explicit After(SelectionTap& tap) : owner(&tap) {}

        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override { next->finish(); }

        SelectionTap* owner;
        mil1553::MessageSink* next = nullptr;
    };

    struct SelectingAll final : mil1553::MessageSink {
        void push(std::span<const mil1553::Message> messages) override;
        void push_gap(const mil1553::Gap& gap) override;
        void set_watermark(Timestamp watermark) override;
        void finish() override;

        SelectionListener* listener = nullptr;
        mil1553::MessageSink* next = nullptr;
    };

    [[nodiscard]] Timestamp earliest_undecided() const;
    void select(const mil1553::Message& head);
    void keep_within_bounds();
    void release_earliest(bool is_selected);

    SelectionListener* listener_;
    Before before_{*this};
    After after_{*this};
    SelectingAll all_;
    std::deque<std::variant<mil1553::Message, mil1553::Gap>> undecided_;  // Of a message, its first piece.
    Timestamp given_up_until_ = earliest_timestamp;
    std::uint64_t selected_too_late_ = 0;
};

}  // namespace rebus::traffic
