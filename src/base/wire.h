#pragma once

namespace rebus {

// A stage's pointer to the next stage. Wiring is no part of a stage's state: to assign one stage to another hands over
// all that it has learnt, and leaves each feeding its own sink. So a chain is restarted by building a new one and
// assigning the saved one to it, and only constructors do any wiring.
template <class Sink>
class Wire {
public:
    Wire() = default;
    Wire(Sink* sink) : sink_(sink) {}  // NOLINT(google-explicit-constructor): it stands in for the pointer.

    // A stage that is copied, and not assigned, feeds nothing. Containers need this to exist.
    Wire(const Wire& /*other*/) {}
    // NOLINTNEXTLINE(bugprone-unhandled-self-assignment,cert-oop54-cpp): it changes nothing.
    Wire& operator=(const Wire& /*other*/) { return *this; }
    Wire(Wire&&) noexcept = default;
    Wire& operator=(Wire&&) noexcept = default;
    ~Wire() = default;

    [[nodiscard]] Sink* get() const { return sink_; }
    Sink* operator->() const { return sink_; }
    Sink& operator*() const { return *sink_; }
    explicit operator bool() const { return sink_ != nullptr; }

private:
    Sink* sink_ = nullptr;
};

}  // namespace rebus
