#include "station/session/signal_history.h"

#include <algorithm>
#include <filesystem>
#include <utility>

#include <fmt/format.h>

#include "base/text.h"
#include "station/input/input_spec.h"

namespace rebus::session {

std::string input_title(const input::InputSpec& all, std::size_t number) {
    const input::InputSpec& one = number == 0 ? all : all.also.at(number - 1);
    std::string name = one.names.empty() ? "" : one.names.front();
    if (!one.is_live()) name = std::filesystem::path(name).filename().string();
    if (one.channel) name += fmt::format(", channel {}", *one.channel);
    return all.also.empty() ? printable(name) : fmt::format("{}: {}", number + 1, printable(name));
}

void SignalHistory::survey(const input::InputSpec& files) {
    for (std::size_t n = sources_.size(); n <= files.also.size(); ++n)
        sources_.push_back({input_title(files, n), std::make_unique<LinkSurvey>(input_alone(files, n))});
}

void SignalHistory::follow(const View& view, Ticks now) {
    constexpr Ticks step = 250ms;
    if (!view.live || !view.subject || view.state == View::State::Failed || (began_ && now - noted_at_ < step)) return;
    if (!began_) began_ = now;
    noted_at_ = now;
    has_news_ = true;
    if (sources_.empty()) sources_.push_back({input_title(view.subject->input, 0)});
    sources_.front().log.note(view.counts.link, view.subject->profile, now - *began_);
}

bool SignalHistory::has_news() {
    for (Source& source : sources_) {
        const auto latest = source.survey ? source.survey->findings() : nullptr;
        if (std::exchange(source.findings, latest) != latest) has_news_ = true;
    }
    return std::exchange(has_news_, false);
}

std::vector<SignalHistory::Input> SignalHistory::inputs() const {
    // Clocks that are further apart than this are not of one flight, and their inputs start together.
    constexpr Ticks longest_flight = 12h;
    const auto lag_of = [&](Ticks start) {
        Ticks lag{};
        for (const Source& other : sources_) {
            const Ticks behind = other.findings ? start - other.findings->first_message.value_or(start) : Ticks{};
            if (behind < longest_flight) lag = std::max(lag, behind);
        }
        return lag;
    };
    std::vector<Input> all;
    for (const Source& source : sources_) {
        Input& input = all.emplace_back(Input{source.name, source.log.series()});
        const auto& found = source.findings;
        if (!found) continue;
        input = {source.name, found->quality, found->is_done ? std::nullopt : std::optional(found->fraction),
                 found->problem};
        const Ticks lag = found->first_message ? lag_of(*found->first_message) : Ticks{};
        for (Quality& quality : input.quality) {
            quality.from += lag;
            quality.to += lag;
        }
    }
    return all;
}

}  // namespace rebus::session
