#pragma once

#include <array>
#include <atomic>
#include <bitset>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>
#include <vector>

#include "base/bytes.h"
#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/analysis/statistics.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/measurement.h"
#include "station/decode/build_chain.h"
#include "station/decode/message_reader.h"
#include "station/input/input_spec.h"
#include "station/input/opened_input.h"
#include "station/input/resolved_profile.h"
#include "station/io/input.h"
#include "station/session/view.h"

namespace rebus::session {

constexpr std::uint64_t no_end = ~std::uint64_t{0};  // As a message number.

// Lets several threads read one input, each through a reader of its own.
class SharedReader final : public io::Reader {
public:
    SharedReader(io::Reader& input, std::mutex& mutex) : input_(&input), mutex_(&mutex) {}

    Bytes read(std::uint64_t offset) override;
    [[nodiscard]] std::uint64_t after(std::uint64_t /*offset*/, Bytes /*block*/) const override { return after_; }
    [[nodiscard]] const std::string& name() const override { return input_->name(); }
    [[nodiscard]] std::optional<std::uint64_t> size() const override { return input_->size(); }
    [[nodiscard]] std::uint64_t reach() const override { return 0; }

private:
    io::Reader* input_;
    std::mutex* mutex_;
    std::vector<std::uint8_t> block_;
    std::uint64_t after_ = 0;
};

// Where a file can be taken up, with all that was counted before.
struct SeekPoint {
    decode::RestartPoint restart;
    std::uint64_t number = 0;
    Ticks elapsed{};
    analysis::StatisticsCollector statistics;
    // The ends of the gaps that are not over here, by their buses.
    std::map<std::optional<mil1553::BusNumber>, Timestamp> open_gaps;

    // A run from here gives a gap again that a full run joined to an earlier one.
    [[nodiscard]] bool has_counted(const mil1553::Gap& gap) const {
        const auto open = open_gaps.find(gap.bus);
        return open != open_gaps.end() && Timestamp{gap.start.segment, gap.end} <= open->second;
    }
};

// A file, and a bounded number of seek points in it. Any thread may read it while one builds the index.
class FlightIndex {
public:
    struct Progress {
        std::shared_ptr<const analysis::History> history;
        Ticks length{};
        double fraction = 0;
        mil1553::Buses buses;
        std::uint64_t messages = 0;
        std::shared_ptr<const analysis::BusStatistics> statistics;
        std::shared_ptr<const Chronicle> chronicle = std::make_shared<const Chronicle>();
    };
    // Returns false to end the scan.
    using Visit = std::function<bool(const Entry&)>;
    using VisitGap = std::function<bool(const GapEntry&)>;

    // Resolves the input's profile. Throws Failure.
    FlightIndex(const input::InputSpec& input, const std::atomic<bool>& stop);

    // Reads the whole file, and returns what `rebus decode` would tell of it. Throws Failure if it has no message,
    // unless it is plain PCM.
    Diagnostics build();

    [[nodiscard]] const input::ResolvedProfile& profile() const { return resolved_.profile; }
    [[nodiscard]] Progress progress() const;
    [[nodiscard]] SharedReader reader() { return {input_.reader(), reading_}; }
    [[nodiscard]] std::shared_ptr<const SeekPoint> first_seek_point() const;
    // The last for which this holds, or the first. `with_past` takes the one before, if it is near.
    [[nodiscard]] std::shared_ptr<const SeekPoint> last_where(const std::function<bool(const SeekPoint&)>& holds,
                                                              bool with_past = false) const;

    // Gives the messages that the filter admits, from this number on. `wanted` is asked now and then whether to go on.
    void scan(std::uint64_t from, const Filter& filter, const Visit& visit, const std::function<bool()>& wanted);
    // The same with the gaps of the filter's buses, some of them earlier. It can step over nothing, so it is slower.
    // It ends somewhat after the elapsed time `until`.
    void scan_with_gaps(std::uint64_t from, Ticks until, const Filter& filter, const Visit& visit,
                        const VisitGap& visit_gap, const std::function<bool()>& wanted);
    // The number of the last message before `end` that the filter admits.
    [[nodiscard]] std::optional<std::uint64_t> last_before(std::uint64_t end, const Filter& filter,
                                                           const std::function<bool()>& wanted);
    [[nodiscard]] Page page_at(std::uint64_t anchor, const Filter& filter, const std::function<bool()>& wanted);

private:
    // What lies between a seek point and the next, so that a search can step over it.
    struct Contents {
        void note(const mil1553::Message& message);
        void operator|=(const Contents& other);
        [[nodiscard]] bool may_hold(const Filter& filter) const;

        std::bitset<256> buses;                        // By the low byte of the number.
        std::array<std::uint32_t, 32> subaddresses{};  // By terminal.
        bool errors = false;
    };
    struct Section {
        std::shared_ptr<const SeekPoint> start;
        std::optional<Contents> contents;  // Once it has been read to its end.
    };
    class Builder;

    [[nodiscard]] std::vector<Section> sections() const;
    // Up to the number `end`. Returns false if the scan was ended.
    bool read(const SeekPoint& start, std::uint64_t end, const Visit& visit, const std::function<bool()>& wanted,
              const VisitGap& visit_gap, parameters::SampleSink& samples);
    // The same from the start of section `first`, for the messages that the filter admits.
    bool read_admitted(const std::vector<Section>& all, std::size_t first, std::uint64_t end, const Filter& filter,
                       const Visit& visit, const std::function<bool()>& wanted, const VisitGap& visit_gap = {});
    // The last so many before `end` that the filter admits.
    [[nodiscard]] std::deque<Entry> entries_before(std::uint64_t end, std::size_t count, const Filter& filter,
                                                   const std::function<bool()>& wanted);

    const std::atomic<bool>* stop_;
    std::atomic<bool> ends_in_failure_ = false;  // Which `build` has reported.
    input::OpenedInput input_;
    decode::DecodableInput resolved_;
    std::mutex reading_;
    mutable std::mutex mutex_;
    std::vector<Section> sections_;
    std::deque<GapEntry> gaps_;  // The first so many.
    Progress progress_;
};

}  // namespace rebus::session
