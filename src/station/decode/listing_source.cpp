#include "station/decode/listing_source.h"

#include <utility>

#include "bus/listing/json_reader.h"
#include "bus/traffic/segmenter.h"
#include "station/decode/link_status.h"

namespace rebus::decode {
namespace {

class ListingSource final : public Source {
public:
    ListingSource(std::string name, std::shared_ptr<const profile::Profile> profile, const Taps& taps)
        : name_(std::move(name)),
          profile_(std::move(profile)),
          segmenter_(profile_->clock, *taps.messages),
          reader_(name_, profile_->revision_a, segmenter_) {}

    void push(const InputBlock& block) override { reader_.push(block.bytes); }
    void finish() override { reader_.finish(); }
    [[nodiscard]] LinkStatus status() const override { return {.lines = reader_.counts()}; }
    [[nodiscard]] std::unique_ptr<Source> copy(const Taps& taps) const override {
        return rebuilt(*this, name_, profile_, taps);
    }

private:
    std::string name_;
    std::shared_ptr<const profile::Profile> profile_;
    traffic::Segmenter segmenter_;
    listing::JsonReader reader_;
};

}  // namespace

std::unique_ptr<const Source> listing_source(const std::string& name, const profile::Profile& profile) {
    return std::make_unique<ListingSource>(name, std::make_shared<const profile::Profile>(profile), Taps{});
}

}  // namespace rebus::decode
