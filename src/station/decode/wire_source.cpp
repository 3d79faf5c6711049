#include "station/decode/wire_source.h"

#include <span>
#include <utility>

#include "bus/mil1553/message.h"
#include "bus/traffic/segmenter.h"
#include "station/decode/link_status.h"
#include "telemetry/wire/monitor.h"
#include "telemetry/wire/vcd_reader.h"

namespace rebus::decode {
namespace {

mil1553::Revision revision_of_wire(const profile::Profile& profile) {
    return profile.revision_a.contains(1) ? mil1553::Revision::A : mil1553::Revision::B;
}

class LogicSource final : public Source {
public:
    LogicSource(std::string name, std::shared_ptr<const profile::Profile> profile, const Taps& taps)
        : name_(std::move(name)),
          profile_(std::move(profile)),
          segmenter_(profile_->clock, *taps.messages),
          reader_(name_, profile_->wire, profile_->clock.start, revision_of_wire(*profile_), segmenter_) {}

    void push(const InputBlock& block) override { reader_.push(block.bytes); }
    void finish() override { reader_.finish(); }
    [[nodiscard]] LinkStatus status() const override { return {.wire = reader_.counts()}; }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, name_, profile_, taps);
    }

private:
    std::string name_;
    std::shared_ptr<const profile::Profile> profile_;
    traffic::Segmenter segmenter_;
    wire::VcdReader reader_;
};

class VoltageSource final : public Source {
public:
    VoltageSource(input::BusVoltage voltage, std::shared_ptr<const profile::Profile> profile, const Taps& taps)
        : voltage_(std::move(voltage)),
          profile_(std::move(profile)),
          segmenter_(profile_->clock, *taps.messages),
          monitor_(profile_->wire,
                   {.has_side = {true, voltage_.sides.size() > 1},
                    .start = profile_->clock.start.value_or(Ticks{}),
                    .revision = revision_of_wire(*profile_)},
                   segmenter_),
          feed_(voltage_.channels, voltage_.sides, voltage_.sample_rate) {}

    void push(const InputBlock& block) override {
        const auto* samples = reinterpret_cast<const std::int16_t*>(block.bytes.data());
        feed_.push({samples, block.bytes.size() / sizeof(std::int16_t)}, monitor_);
    }
    void finish() override {
        monitor_.finish();
        segmenter_.finish();
    }
    [[nodiscard]] LinkStatus status() const override { return {.wire = monitor_.counts()}; }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, voltage_, profile_, taps);
    }

private:
    input::BusVoltage voltage_;
    std::shared_ptr<const profile::Profile> profile_;
    traffic::Segmenter segmenter_;
    wire::Monitor monitor_;
    wire::SampleFeed feed_;
};

}  // namespace

std::unique_ptr<const Source> logic_source(const std::string& name, const profile::Profile& profile) {
    return std::make_unique<LogicSource>(name, std::make_shared<const profile::Profile>(profile), Taps{});
}

std::unique_ptr<const Source> voltage_source(const input::BusVoltage& voltage, const profile::Profile& profile) {
    return std::make_unique<VoltageSource>(voltage, std::make_shared<const profile::Profile>(profile), Taps{});
}

}  // namespace rebus::decode
