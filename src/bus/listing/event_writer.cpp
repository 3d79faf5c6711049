#include "bus/listing/event_writer.h"

#include <optional>
#include <string_view>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "base/text.h"
#include "base/time.h"
#include "bus/listing/sample_csv.h"
#include "bus/mil1553/gap.h"

namespace rebus::listing {
namespace {

std::string event_time(const events::Event& event, Timestamp timestamp) {
    return format_time(time_of_year(timestamp.time, event.year_days));
}

std::string number_or(std::optional<unsigned> number, std::string_view absent) {
    return number ? std::to_string(*number) : std::string(absent);
}

// A name from a user's file need not be UTF-8.
std::string json_string(const std::string& text) {
    return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

EventWriter::EventWriter(EventFormat format, mil1553::BusNames names, ByteSink& out)
    : format_(format), names_(std::move(names)), out_(&out) {
    if (format == EventFormat::Csv) out.write(bytes_of("time,end,event,bus,rt,count,text,segment,bus_name,name\n"));
}

void EventWriter::push(const events::Event& event) {
    switch (format_) {
        case EventFormat::Text: return out_->write(bytes_of(text_line(event)));
        case EventFormat::Csv: return out_->write(bytes_of(csv_line(event)));
        case EventFormat::JsonLines: return out_->write(bytes_of(json_line(event)));
    }
}

std::string EventWriter::bus_name(const events::Event& event) const {
    if (!event.bus) return {};
    const auto found = names_.find(*event.bus);
    return found != names_.end() ? found->second : "";
}

std::string EventWriter::text_line(const events::Event& event) const {
    std::string place;
    if (event.bus) {
        const std::string known_as = printable(bus_name(event));
        place =
            known_as.empty() ? fmt::format("bus {}: ", *event.bus) : fmt::format("bus {} ({}): ", *event.bus, known_as);
    }
    const Ticks length = event.end.time - event.start.time;
    return fmt::format("{}  {:>10}  {:<7}  {}{}\n", event_time(event, event.start),
                       length > Ticks{} ? mil1553::length_text(length) : "", name(event.kind), place, event.text);
}

std::string EventWriter::csv_line(const events::Event& event) const {
    return fmt::format("{},{},{},{},{},{},{},{},{},{}\n", event_time(event, event.start), event_time(event, event.end),
                       name(event.kind), number_or(event.bus, ""), number_or(event.rt, ""), event.count,
                       text_cell(event.text), event.start.segment + 1ULL, text_cell(bus_name(event)),
                       text_cell(event.name));
}

std::string EventWriter::json_line(const events::Event& event) const {
    const auto field_if_any = [](std::string_view field, const std::string& text) {
        return text.empty() ? "" : fmt::format(R"(,"{}":{})", field, json_string(text));
    };
    return fmt::format(
        R"({{"time":"{}","end":"{}","event":"{}","bus":{},"rt":{},"count":{},"text":{},"segment":{}{}{}}})"
        "\n",
        event_time(event, event.start), event_time(event, event.end), name(event.kind), number_or(event.bus, "null"),
        number_or(event.rt, "null"), event.count, json_string(event.text), event.start.segment + 1ULL,
        field_if_any("bus_name", bus_name(event)), field_if_any("name", event.name));
}

}  // namespace rebus::listing
