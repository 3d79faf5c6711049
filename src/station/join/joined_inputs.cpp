#include "station/join/joined_inputs.h"

#include <algorithm>
#include <chrono>
#include <utility>

#include "base/error.h"
#include "bus/unite/counts.h"
#include "station/decode/survey.h"
#include "station/join/resolve_files.h"
#include "station/join/trial.h"

namespace rebus::join {
namespace {

constexpr Ticks usual_delay = 500ms;
constexpr Ticks usual_delay_of_packets = 1500ms;  // A recorder may hold a packet back for 1.1 s.
constexpr int most_blocks_in_a_step = 4;          // Of files, so that the sockets beside them are not kept waiting.

}  // namespace

JoinedInputs::JoinedInputs(const input::InputSpec& spec, const std::atomic<bool>& stop)
    : stop_(&stop), members_(open_members(spec, stop)), is_live_(spec.has_live_input()) {}

bool JoinedInputs::resolve(const std::function<void()>& while_looking) {
    try {
        resolve_files(members_, *stop_);
    } catch (const Failure&) {
        if (!*stop_) throw;
    }
    if (*stop_ && !is_live_) return false;
    if (is_live_) {
        for (Member& member : members_) {
            if (member.is_live()) continue;
            if (!member.input) member.is_left_out = true;
            // Frames wait only for the delay, so a file's would run ahead of the sockets'.
            member.shares_only_messages = true;
        }
        arrivals_ = std::make_unique<Arrivals>(members_);
        while (!arrivals_->first_known() && arrivals_->step(nullptr)) while_looking();
        if (!arrivals_->first_known()) arrivals_->conclude();
    }
    std::optional<std::size_t> lead = is_live_ ? arrivals_->first_known() : std::nullopt;
    if (!lead) lead = choose_lead(members_);
    if (!lead) return false;
    lead_ = *lead;
    if (!is_live_) trial_ = try_joining(members_, lead_, *stop_);
    return true;
}

void JoinedInputs::wait_out(const std::function<void()>& meanwhile) {
    for (bool goes_on = true; goes_on; meanwhile()) {
        goes_on = false;
        for (Member& member : members_) {
            if (member.is_live() && !member.opened.reader().read(0).empty()) goes_on = true;
        }
    }
}

void JoinedInputs::while_waiting(const std::function<bool()>& go_on) {
    for (Member& member : members_) {
        member.opened.while_waiting([this, go_on] {
            // A silent pipe must not hold the sockets up. It is between blocks, so the joiner may be fed.
            const bool sockets_go_on = !is_live_ || !joiner_ || arrivals_->catch_up(*joiner_);
            return go_on() && sockets_go_on;
        });
    }
}

Ticks JoinedInputs::delay() const {
    const auto is_recording = [](const Member& member) { return member.input && member.input->is_recording(); };
    return members_.front().opened.spec().profile.partial.combining.delay.value_or(
        std::ranges::any_of(members_, is_recording) ? usual_delay_of_packets : usual_delay);
}

// Others are read as files are: nothing in them need be dropped for coming late, or by another machine's clock.
bool JoinedInputs::are_captures_in_step() const {
    const std::optional<Ticks> lead_lag = lead().glance.lag;
    return lead_lag && std::ranges::all_of(members_, [&](const Member& member) {
               if (member.is_left_out) return true;
               const Ticks lag = member.glance.lag.value_or(*lead_lag);
               return member.input->network && std::chrono::abs(lag - *lead_lag) <= delay();
           });
}

mil1553::BusNumber JoinedInputs::listed_number(std::size_t input, mil1553::BusNumber own) const {
    std::size_t strand = input;
    for (const FrameGroupCounts& group : trial_.groups) {
        if (std::ranges::count(group.members, input) > 0) strand = group.members.front();
    }
    if (!trial_.messages) return own;
    const std::vector<unite::BusMatch>& matches = trial_.messages->inputs[strand].buses;
    const auto match = std::ranges::find(matches, own, &unite::BusMatch::own);
    return match != matches.end() ? match->listed : own;
}

mil1553::BusNames JoinedInputs::bus_names() const {
    mil1553::BusNames names;
    for (std::size_t n = 0; n < members_.size(); ++n) {
        if (!members_[n].profile) continue;
        const mil1553::Buses& seen = members_[n].glance.buses;
        for (const auto& [bus, name] : members_[n].profile->names) {
            // The first input's buses keep their numbers; where another's silent bus would go is not known.
            if (n == 0 || seen.contains(bus) || !trial_.messages) names.try_emplace(listed_number(n, bus), name);
        }
    }
    return names;
}

mil1553::Buses JoinedInputs::survey_buses() {
    mil1553::Buses buses;
    for (std::size_t n = 0; n < members_.size(); ++n) {
        Member& member = members_[n];
        if (!member.input || member.is_live()) continue;
        for (const mil1553::BusNumber bus : decode::survey_buses(member.opened.reader(), member.input->start))
            buses.insert(listed_number(n, bus));
    }
    return buses;
}

void JoinedInputs::read_all(const decode::Taps& taps, const std::function<bool()>& is_wanted,
                            const std::function<void()>& after_block) {
    const bool is_by_arrival = is_live_ || are_captures_in_step();
    joiner_ = std::make_unique<Joiner>(
        members_, JoinOptions{lead_, stop_, is_by_arrival ? std::optional(delay()) : std::nullopt, is_live_}, taps);
    if (is_by_arrival) {
        if (!is_live_) arrivals_ = std::make_unique<Arrivals>(members_);
        follow_arrivals(*arrivals_, is_wanted, after_block);
    } else {
        admit_files(members_, lead_, *joiner_);
    }
    for (auto input = joiner_->wanted(); input && is_wanted() && !*stop_; input = joiner_->wanted()) {
        joiner_->read_block(*input);
        check_agreement();
        after_block();
    }
    joiner_->stop_all();
    check_agreement();
}

void JoinedInputs::follow_arrivals(Arrivals& arrivals, const std::function<bool()>& is_wanted,
                                   const std::function<void()>& after_block) {
    for (std::size_t n = 0; n < members_.size(); ++n) {
        if (members_[n].is_left_out) {
            joiner_->dismiss(n);
        } else if (is_live_ && !members_[n].is_live()) {
            joiner_->admit(n, members_[n].opened.reader());
        }
    }
    while (is_wanted() && (is_live_ ? arrivals.catch_up(*joiner_) : arrivals.step(joiner_.get()))) {
        if (is_live_) read_files_beside_sockets();
        joiner_->set_delay(delay());
        check_agreement();
        after_block();
    }
    if (!is_live_ && (*stop_ || !is_wanted())) return;
    arrivals.conclude();
    arrivals.finish(*joiner_);
}

void JoinedInputs::read_files_beside_sockets() {
    for (int blocks = 0; blocks < most_blocks_in_a_step; ++blocks) {
        const std::optional<std::size_t> input = joiner_->wanted();
        if (!input || members_[*input].is_live()) return;
        joiner_->read_block(*input);
    }
}

void JoinedInputs::check_agreement() {
    const std::optional<Joiner::Conflict> conflict = joiner_->conflict();
    if (!conflict) return;
    if (!is_live_) throw Failure(conflict->failure.code, conflict->failure.text);
    members_[conflict->input].leave_out(conflict->failure);
    joiner_->stop(conflict->input);
}

std::optional<double> JoinedInputs::fraction() const {
    std::uint64_t done = 0;
    std::uint64_t all = 0;
    for (std::size_t n = 0; n < members_.size(); ++n) {
        if (members_[n].is_left_out) continue;
        const std::optional<std::uint64_t> size = members_[n].opened.reader().size();
        if (!size) return {};
        all += *size;
        done += std::min(joiner_->offset(n), *size);
    }
    return decode::share_of(done, all);
}

}  // namespace rebus::join
