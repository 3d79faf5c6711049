#include "bus/synth/flight.h"

#include <algorithm>
#include <numbers>

#include "bus/mil1553/transfer.h"

namespace rebus::synth {
namespace {

using mil1553::Command;
using mil1553::Role;

struct Planned {
    Command command;
    std::optional<Command> transmitter;
    std::int64_t every;  // Minor frames.
};

constexpr unsigned broadcast = mil1553::broadcast_address;

constexpr std::array<Planned, 13> plan{{
    {Command::make(broadcast, false, 31, 17), {}, 1},  // Synchronize, with the frame count.
    {Command::make(navigator, true, 1, 24), {}, 1},
    {Command::make(air_data, true, 1, 10), {}, 1},
    {Command::make(flight_control, false, 2, 12), Command::make(navigator, true, 2, 12), 1},
    {Command::make(flight_control, false, 1, 6), {}, 1},
    {Command::make(flight_control, true, 3, 8), {}, 2},
    {Command::make(radar, false, 1, 4), {}, 2},
    {Command::make(radar, true, 2, 32), {}, 2},
    {Command::make(display, false, 4, 32), {}, 4},
    {Command::make(broadcast, false, 7, 3), {}, 4},
    {Command::make(stores, true, 1, 5), {}, 4},
    {Command::make(stores, true, 0, 2), {}, 4},  // Transmit status.
    {Command::make(radar, true, 0, 19), {}, 4},  // Transmit built-in test.
}};

constexpr unsigned messages_per_timeout = 500;
constexpr Ticks bus_stagger = 730us;  // Each bus starts its minor frame this much after the one before.
constexpr Ticks min_message_gap = 40us;
constexpr unsigned gap_jitter_us = 20;
constexpr Ticks gap_before_retry = 30us;

// From 5 to 8 us, so that terminals differ.
Ticks response_time_of(unsigned rt) { return (5 + rt % 4) * 1us; }

}  // namespace

Flight::Flight(const FlightSettings& settings)
    : settings_(settings), random_(settings.seed), schedules_(settings.buses) {
    for (std::vector<Entry>& schedule : schedules_) {
        for (const auto& [command, transmitter, every] : plan) {
            Entry entry{command, transmitter, every, random_.below(static_cast<unsigned>(every)), {}};
            while (entry.signals.size() < command.data_words()) entry.signals.push_back(random_signal(command));
            schedule.push_back(std::move(entry));
        }
    }
}

// It stays within 16 bits. One data word in four is constant.
Flight::Signal Flight::random_signal(Command command) {
    const bool is_constant = command.mode() || random_.below(4) == 0;
    const double middle = 16384.0 + random_.below(32768);
    const double amplitude = is_constant ? 0.0 : random_.below(16000);
    const double period_seconds = 5.0 + random_.below(115);
    return {middle, amplitude, period_seconds};
}

Fate Flight::fate_of(const Entry& entry, mil1553::BusNumber bus) const {
    if (!settings_.has_story) return {};
    return fate_in_story(bus, entry.command, in_seconds(elapsed()) / in_seconds(settings_.duration));
}

bool Flight::step(mil1553::MessageSink& next) {
    if (elapsed() >= settings_.duration) return false;
    messages_.clear();
    mil1553::Message head;
    for (const std::vector<Entry>& schedule : schedules_) {
        head.time = settings_.start + elapsed() + (head.bus - 1) * bus_stagger;
        for (const Entry& entry : schedule) {
            if (frame_ % entry.every != entry.phase) continue;
            const Fate fate = fate_of(entry, head.bus);
            if (!fate.is_sent) continue;
            // Both draw random numbers, so their order must not be left to the compiler.
            const Ticks gap = min_message_gap + random_.below(gap_jitter_us) * 1us;
            head.time = send(entry, head, fate) + gap;
        }
        ++head.bus;
    }
    std::ranges::stable_sort(messages_, {}, &mil1553::Message::timestamp);
    ++frame_;
    next.push(messages_);
    next.set_watermark({0, settings_.start + elapsed()});
    return true;
}

Ticks Flight::send(const Entry& entry, mil1553::Message head, Fate fate) {
    const bool times_out_by_chance = !entry.command.broadcast() && random_.below(messages_per_timeout) == 0;
    if (times_out_by_chance || !fate.is_answered) {
        head.time = attempt(entry, head, {.side = fate.side, .is_answered = false}) + gap_before_retry;
        fate.side = fate.side == mil1553::Side::A ? mil1553::Side::B : mil1553::Side::A;
    }
    return attempt(entry, head, fate);
}

Ticks Flight::attempt(const Entry& entry, mil1553::Message message, const Fate& fate) {
    message.side = fate.side;
    const auto transfer = mil1553::Transfer::of(entry.command, entry.transmitter);
    const double seconds = in_seconds(message.time - settings_.start);
    auto signal = entry.signals.begin();
    std::size_t statuses = 0;
    for (std::size_t n = 0; n < transfer.size() - fate.missing_words && message.errors == 0; ++n) {
        const Role role = transfer.role_at(n);
        const Command command = transfer.command_for_word(n, entry.command, entry.transmitter);
        if (role == Role::Command) {
            message.add(role, command.word);
        } else if (role == Role::Data) {
            const double value =
                signal->middle + signal->amplitude * std::sin(2 * std::numbers::pi * seconds / signal->period_seconds);
            const bool is_frame_count = entry.command.mode() && entry.command.broadcast();
            const auto usual = static_cast<std::uint16_t>(is_frame_count ? frame_ : std::lround(value));
            const auto number = static_cast<unsigned>(signal - entry.signals.begin()) + 1;
            message.add(
                role, settings_.flies_sortie ? word_in_sortie(entry.command, number, seconds).value_or(usual) : usual);
            ++signal;
        } else if (fate.is_answered) {
            message.response[statuses++] = static_cast<std::int32_t>(response_time_of(command.rt()).count());
            message.add(role, mil1553::status::of_terminal(command.rt()) | fate.status_flags);
        } else {
            message.errors = mil1553::error::no_response;
        }
    }
    if (fate.missing_words > 0) message.errors = mil1553::check_protocol(message).errors;
    messages_.push_back(message);
    return message.time + mil1553::MessageView(message).duration();
}

}  // namespace rebus::synth
