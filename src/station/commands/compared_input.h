#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "base/diagnostic.h"
#include "bus/comparison/entry.h"
#include "bus/comparison/settings.h"
#include "bus/mil1553/message.h"
#include "bus/traffic/select.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/input/opened_input.h"
#include "station/output/search_chain.h"

namespace rebus::commands {

// One of the two inputs of `compare`, read block by block as entries. Each call may throw Failure or UsageError.
class ComparedInput final : private mil1553::MessageSink {
public:
    // What is to be compared of it.
    struct Choice {
        traffic::Selection selection;
        std::vector<comparison::IgnoredWords> ignored;
        std::optional<std::pair<mil1553::BusNumber, mil1553::BusNumber>> swapped_buses;
        bool keeps_dating = false;
        bool tells_dating_by_address = false;
    };

    struct Taker {
        std::function<void(const comparison::Entry&)> entry;
        std::function<void(Ticks start, Ticks end, std::optional<mil1553::BusNumber> bus)> gap;
    };

    // Opens it, and surveys its start.
    ComparedInput(const input::InputSpec& spec, const std::atomic<bool>& stop);

    [[nodiscard]] const std::string& name() const { return opened_.reader().name(); }
    [[nodiscard]] const input::ResolvedProfile& profile() const { return resolved_.profile; }
    [[nodiscard]] const mil1553::Buses& buses() const { return buses_; }
    // Whether it has messages to the dating address that it does not call dating messages.
    [[nodiscard]] bool uses_dating_address() const { return uses_dating_address_; }
    // A wire and a recording do not say which messages a replay added.
    [[nodiscard]] bool lacks_kind() const;

    // From its start, as often as needed. A trial reads no more of a pipe than can be read again.
    void start(const Choice& choice, Taker taker, bool is_trial);
    // Returns false at the end.
    bool read_block();
    [[nodiscard]] std::optional<double> fraction() const { return reader_->fraction(); }

    // Of the latest pass.
    [[nodiscard]] std::uint64_t messages() const { return messages_; }
    [[nodiscard]] std::uint64_t dating_left_out() const { return dating_left_out_; }
    [[nodiscard]] Diagnostics diagnostics() const;
    // Throws if the pass decoded nothing at all.
    void check_gave_something();

private:
    void push(std::span<const mil1553::Message> messages) override;
    void push_gap(const mil1553::Gap& gap) override;
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    [[nodiscard]] bool has_dating_address(const mil1553::Message& message) const;
    [[nodiscard]] mil1553::BusNumber renumbered(mil1553::BusNumber bus) const;

    const std::atomic<bool>* stop_;
    input::OpenedInput opened_;
    decode::DecodableInput resolved_;
    mil1553::Buses buses_;
    bool uses_dating_address_ = false;

    Choice choice_;
    Taker taker_;
    bool is_trial_ = false;
    comparison::RunningClock clock_;
    std::uint64_t messages_ = 0;
    std::uint64_t dating_left_out_ = 0;
    std::vector<mil1553::Message> pieces_;
    std::optional<output::SearchChain> search_;
    std::optional<traffic::Select> select_;
    std::unique_ptr<decode::MessageReader> reader_;
};

}  // namespace rebus::commands
