#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "bus/mil1553/message.h"
#include "bus/parameters/address.h"
#include "bus/parameters/bus_finder.h"
#include "bus/parameters/links.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

// A kind of message. One without a name serves only to tell which bus is which.
struct NamedMessage {
    std::string name;
    Address address;
    BusChoice bus;
};

// A programme's measurements and the names of its messages. Copies share them.
class Dictionary {
public:
    static constexpr std::size_t most_measurements = 65'535;

    Dictionary() : Dictionary(std::vector<Measurement>{}) {}
    // Each BusChoice counts in `bus_names`. Throws UsageError for a wrong `when` or `formula`.
    explicit Dictionary(std::vector<Measurement> measurements, std::vector<NamedMessage> messages = {},
                        const std::vector<std::string>& bus_names = {});

    [[nodiscard]] const std::vector<Measurement>& measurements() const { return entries_->measurements; }
    [[nodiscard]] const Measurement& operator[](std::size_t index) const { return entries_->measurements[index]; }
    [[nodiscard]] const Links& links() const { return entries_->links; }
    [[nodiscard]] const std::vector<NamedMessage>& messages() const { return entries_->messages; }
    [[nodiscard]] bool names_messages() const { return !entries_->names.empty(); }
    // The place among `messages` of the one that names this. One that gives the bus, the count or the partner goes
    // before one that does not.
    [[nodiscard]] std::optional<std::uint32_t> entry_for(const mil1553::Message& message) const;
    // Empty if it has none.
    [[nodiscard]] std::string_view name_of(const mil1553::Message& message) const;

    // This is not shared: each copy may go on learning from its own stream.
    [[nodiscard]] BusFinder& buses() { return buses_; }
    [[nodiscard]] const BusFinder& buses() const { return buses_; }

    // The same measurements in the same order, for frames of another format. Each lies where `other` has one of the
    // same name and conversion, or else nowhere.
    [[nodiscard]] Dictionary relocated(const Dictionary& other) const;
    // Each of these takes the place of the measurement that has its name, or else goes last.
    [[nodiscard]] Dictionary with(std::span<const Measurement> more) const;

private:
    struct Entries {
        std::vector<Measurement> measurements;
        Links links;
        std::vector<NamedMessage> messages;
        AddressIndex names;
    };

    [[nodiscard]] Dictionary with(Entries entries) const;

    std::shared_ptr<const Entries> entries_;
    BusFinder buses_;
};

}  // namespace rebus::parameters
