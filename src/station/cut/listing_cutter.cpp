#include "station/cut/listing_cutter.h"

#include <cstdint>

#include "base/bytes.h"
#include "base/text.h"
#include "station/cut/walk.h"

namespace rebus::cut {
namespace {

class ListingCutter final : public Cutter {
public:
    explicit ListingCutter(io::Input& file) : file_(&file) {}

    [[nodiscard]] Margins margins() const override { return {.step = io::Input::block_size}; }

    Written write(Extent extent, ByteSink& out) override {
        std::uint64_t lines = 0;
        for_each_line(*file_, [&](Bytes text, Extent line) {
            if (line.begin >= extent.end) return false;
            if (line.begin < extent.begin) return true;
            out.write(text);
            const bool starts_line = line.end - line.begin == text.size();
            if (starts_line) ++lines;
            return true;
        });
        return {counted(lines, "line"), extent.begin};
    }

private:
    io::Input* file_;
};

}  // namespace

std::unique_ptr<Cutter> listing_cutter(io::Input& file) { return std::make_unique<ListingCutter>(file); }

}  // namespace rebus::cut
