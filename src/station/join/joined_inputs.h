#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/mil1553/message.h"
#include "station/decode/source.h"
#include "station/input/input_spec.h"
#include "station/join/arrivals.h"
#include "station/join/counts.h"
#include "station/join/joiner.h"
#include "station/join/member.h"

namespace rebus::join {

// Several inputs, from their opening to their end. Files are read as the merge wants them; sockets, and captures that
// are in step, as their datagrams arrived. Each call that reads throws Failure or UsageError.
class JoinedInputs {
public:
    JoinedInputs(const input::InputSpec& spec, const std::atomic<bool>& stop);

    // Resolves the files, and waits until one socket has shown its format. Returns false if no input has one.
    [[nodiscard]] bool resolve(const std::function<void()>& while_looking);
    // Takes what the sockets still give, and decodes none of it.
    void wait_out(const std::function<void()>& meanwhile);
    void while_waiting(const std::function<bool()>& go_on);

    [[nodiscard]] Members& members() { return members_; }
    [[nodiscard]] const Members& members() const { return members_; }
    [[nodiscard]] const Member& lead() const { return members_[lead_]; }
    [[nodiscard]] bool is_live() const { return is_live_; }
    // Both with the numbers that the listing has, as far as the starts of the files show them.
    [[nodiscard]] mil1553::BusNames bus_names() const;
    [[nodiscard]] mil1553::Buses survey_buses();

    // One pass. If two inputs disagree it throws, and `salvage` then gives what came before; but a live run goes on
    // without the later of the two.
    void read_all(const decode::Taps& taps, const std::function<bool()>& is_wanted,
                  const std::function<void()>& after_block);
    void salvage() { joiner_->stop_all(); }
    // Of the latest pass. Null before the first.
    [[nodiscard]] const Joiner* joiner() const { return joiner_.get(); }
    [[nodiscard]] std::optional<double> fraction() const;
    [[nodiscard]] Ticks delay() const;
    [[nodiscard]] Diagnostics alarms() const { return arrivals_ ? arrivals_->problems() : Diagnostics{}; }
    [[nodiscard]] Counts counts() const { return joiner_ ? joiner_->counts() : counts_of(members_); }

private:
    [[nodiscard]] bool are_captures_in_step() const;
    [[nodiscard]] mil1553::BusNumber listed_number(std::size_t input, mil1553::BusNumber own) const;
    void follow_arrivals(Arrivals& arrivals, const std::function<bool()>& is_wanted,
                         const std::function<void()>& after_block);
    void read_files_beside_sockets();
    void check_agreement();

    const std::atomic<bool>* stop_;
    Members members_;
    bool is_live_;
    std::size_t lead_ = 0;
    Counts trial_;
    std::unique_ptr<Arrivals> arrivals_;
    std::unique_ptr<Joiner> joiner_;
};

}  // namespace rebus::join
