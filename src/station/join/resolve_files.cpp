#include "station/join/resolve_files.h"

#include <unistd.h>

#include <algorithm>
#include <exception>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include <fmt/format.h>

#include "base/error.h"
#include "bus/mil1553/gap.h"
#include "setup/detect/findings.h"
#include "setup/profile/value.h"
#include "station/decode/message_reader.h"
#include "station/input/opened_input.h"
#include "station/io/file.h"

namespace rebus::join {
namespace {

constexpr std::uint64_t messages_in_a_glance = 1000;

// What came of resolving an input: its format, or why it has none.
struct Attempt {
    std::optional<input::ResolvedInput> resolved;
    std::string failure;

    [[nodiscard]] bool is_locked() const { return resolved && resolved->profile.findings.locked; }
};

Attempt attempt(input::OpenedInput& opened, input::InputSpec spec) {
    try {
        return {opened.resolve_again(std::move(spec))};
    } catch (const UsageError&) {
        throw;
    } catch (const Failure& failure) {
        return {.failure = failure.what()};
    }
}

// --channel is meant for those inputs that have such a channel. It is a mistake only if none has.
std::vector<Attempt> first_attempts(Members& members) {
    std::vector<Attempt> attempts(members.size());
    std::exception_ptr refusal_of_channel;
    bool is_channel_taken = false;
    for (std::size_t n = 0; n < members.size(); ++n) {
        input::InputSpec spec = members[n].opened.spec();
        if (members[n].is_left_out) continue;
        try {
            if (!spec.is_live()) attempts[n] = attempt(members[n].opened, spec);
            is_channel_taken = is_channel_taken || spec.shares_channel;
        } catch (const UsageError&) {
            if (!spec.shares_channel) throw;
            refusal_of_channel = std::current_exception();
            spec.channel.reset();
            attempts[n] = attempt(members[n].opened, spec);
        }
    }
    if (refusal_of_channel && !is_channel_taken) std::rethrow_exception(refusal_of_channel);
    return attempts;
}

auto sureness(const input::ResolvedInput& input) {
    const input::ResolvedProfile& profile = input.profile;
    const detect::Findings& findings = profile.findings;
    return std::tuple(input.holds_bits() && findings.locked, !profile.bus_unknown, findings.is_conclusive,
                      findings.warnings.empty());
}

bool may_borrow(const Attempt& own, const input::ResolvedProfile& lender) {
    if (!own.resolved) return !own.failure.empty();
    const input::ResolvedProfile& profile = own.resolved->profile;
    if (!own.resolved->holds_bits()) return false;
    if (own.is_locked() && has_same_frame(profile, lender)) return profile.bus_unknown && !lender.bus_unknown;
    return !own.is_locked() || !profile.findings.is_conclusive;
}

void borrow(Member& member, Attempt& own, const Member& lender, const input::ResolvedProfile& format) {
    const input::InputSpec spec = member.opened.spec();
    const input::InputSpec told = with_format_of(format, spec);
    if (told.profile.layers.values.size() == spec.profile.layers.values.size()) return;
    Attempt second;
    try {
        second = attempt(member.opened, told);
    } catch (const UsageError&) {
        second = {};  // The lender's keys do not suit it.
    }
    if (second.is_locked() || (second.resolved && !own.is_locked())) {
        own = std::move(second);
        member.problems.push_back(format_borrowed(member, lender));
    } else {
        own = attempt(member.opened, spec);
    }
}

void lend_formats(Members& members, std::vector<Attempt>& attempts) {
    std::optional<std::size_t> lender;
    const input::ResolvedInput* surest = nullptr;
    for (std::size_t n = 0; n < attempts.size(); ++n) {
        const auto& resolved = attempts[n].resolved;
        if (!resolved || !attempts[n].is_locked() || (surest != nullptr && sureness(*resolved) <= sureness(*surest)))
            continue;
        lender = n;
        surest = &*resolved;
    }
    for (std::size_t n = 0; lender && n < attempts.size(); ++n) {
        if (n != lender && may_borrow(attempts[n], surest->profile))
            borrow(members[n], attempts[n], members[*lender], surest->profile);
    }
}

bool is_same_reading(const input::InputSpec& a, const input::InputSpec& b) {
    const auto is_same_file = [](const std::string& one, const std::string& other) {
        const auto file = io::identity(one, STDIN_FILENO);
        return file && file == io::identity(other, STDIN_FILENO);
    };
    const auto key_and_text = [](const profile::Value& value) { return std::tie(value.key(), value.text()); };
    return !a.is_live() && std::ranges::equal(a.names, b.names, is_same_file) && a.channel == b.channel &&
           std::ranges::equal(a.profile.layers.values, b.profile.layers.values, {}, key_and_text, key_and_text);
}

void leave_out_repeats(Members& members) {
    for (std::size_t n = 1; n < members.size(); ++n) {
        for (std::size_t earlier = 0; earlier < n && !members[n].is_left_out; ++earlier) {
            if (!is_same_reading(members[n].opened.spec(), members[earlier].opened.spec())) continue;
            members[n].same_as = earlier;
            members[n].is_left_out = true;
        }
    }
}

class Glancer final : public mil1553::MessageSink {
public:
    void push(std::span<const mil1553::Message> messages) override {
        for (const mil1553::Message& message : messages) {
            if (message.has(mil1553::error::link)) continue;
            glance.buses.insert(message.bus);
            glance.has_clock = glance.has_clock || !message.estimated || message.time >= day;
        }
    }
    void push_gap(const mil1553::Gap& /*gap*/) override {}
    void set_watermark(Timestamp /*watermark*/) override {}
    void finish() override {}

    Glance glance{.has_clock = false};
};

Glance glance_at(io::Reader& input, const decode::RestartPoint& start) {
    Glancer glancer;
    decode::MessageReader reader(input, start, {&glancer}, {.is_survey = true});
    try {
        reader.read_all([&] { return reader.offset() < input.reach() && reader.decoded() < messages_in_a_glance; });
    } catch (const Failure&) {
        // The run will meet this itself, and keep what comes before it.
        return glancer.glance;
    }
    if (const auto reached = reader.status().network.value_or(decode::NetworkStatus{}).reached)
        glancer.glance.lag = reached->arrival - reached->timestamp.time;
    if (glancer.glance.buses.empty()) glancer.glance.has_clock = true;
    return glancer.glance;
}

}  // namespace

void resolve_files(Members& members, const std::atomic<bool>& stop) {
    leave_out_repeats(members);
    std::vector<Attempt> attempts = first_attempts(members);
    lend_formats(members, attempts);
    for (std::size_t n = 0; n < members.size() && !stop; ++n) {
        Member& member = members[n];
        if (auto& resolved = attempts[n].resolved) {
            member.take(std::move(*resolved));
            // Detection may have been the only look that a pipe of datagrams allows.
            if (!member.input->network || member.opened.reader().size())
                member.glance = glance_at(member.opened.reader(), member.input->start);
        } else if (!attempts[n].failure.empty()) {
            member.leave_out(Diagnostic::warning("input-left-out", attempts[n].failure + "; it was left out"));
        }
    }
}

std::optional<std::size_t> choose_lead(const Members& members) {
    const auto merit = [&](std::size_t n) {
        return std::pair(!members[n].profile->dictionary.measurements().empty(), sureness(*members[n].input));
    };
    std::optional<std::size_t> lead;
    for (std::size_t n = 0; n < members.size(); ++n) {
        if (members[n].input && (!lead || merit(n) > merit(*lead))) lead = n;
    }
    return lead;
}

}  // namespace rebus::join
