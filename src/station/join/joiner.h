#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>
#include <utility>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/unite/message_union.h"
#include "station/decode/link_status.h"
#include "station/decode/message_reader.h"
#include "station/decode/source.h"
#include "station/io/input.h"
#include "station/join/counts.h"
#include "station/join/frame_group.h"
#include "station/join/late_watch.h"
#include "station/join/member.h"
#include "station/join/meter.h"

namespace rebus::join {

struct JoinOptions {
    std::size_t lead = 0;  // Its frames give the samples.
    const std::atomic<bool>* stop = nullptr;
    // If set, inputs that come in datagrams are merged as they arrive, and none waits longer than this for another.
    std::optional<Ticks> delay;
    bool is_live = false;
};

// The stages that make one stream of messages of several inputs, for one pass over them. Copies of one PCM stream go
// through a FrameGroup. What comes of that, and every other input, is a strand; several strands go through a union.
// Its caller chooses which input is read next.
class Joiner {
public:
    Joiner(const Members& members, const JoinOptions& options, const decode::Taps& taps);

    // One of these two is called for each input, once its format is known or never will be.
    // Without `with_backlog`, the reader gives the datagrams that were held while the format was being found.
    void admit(std::size_t input, io::Reader& reader, bool with_backlog = true);
    void dismiss(std::size_t input);

    // The input that the output is waiting for, which may not have been admitted yet. Nothing once all have ended.
    [[nodiscard]] std::optional<std::size_t> wanted() const;
    [[nodiscard]] bool is_open(std::size_t input) const { return lanes_[input].reader && !lanes_[input].has_ended; }
    // Decodes a block, or ends the input if it has no more. One that cannot be read on ends too, with a failure.
    void read_block(std::size_t input);
    // Ends an input, or all of them, before it has ended by itself.
    void stop(std::size_t input);
    void stop_all();

    // With a delay: what is read next arrived at this time; and then, everything up to that time has been read.
    void set_arrival(Ticks now);
    void set_delay(Ticks delay) { options_.delay = delay; }
    void note_data(std::size_t input);
    void release();

    // Two inputs that cannot be of one flight: the failure, and the later of the two.
    struct Conflict {
        Diagnostic failure;
        std::size_t input = 0;
        bool is_of_frames = false;
    };
    // Those with an input that has been left out are not given.
    [[nodiscard]] std::optional<Conflict> conflict() const;

    [[nodiscard]] std::uint64_t offset(std::size_t input) const;
    [[nodiscard]] std::uint64_t decoded() const { return outlet_.count; }
    // That of the lead's strand.
    [[nodiscard]] decode::LinkStatus status() const;
    [[nodiscard]] std::optional<decode::StreamPosition> reached() const { return reached_; }
    [[nodiscard]] Counts counts() const;

private:
    struct Group {
        Group(FrameGroup::Settings settings, const decode::Taps& taps) : stages(std::move(settings), taps) {}

        FrameGroup stages;
        std::size_t founder = 0;
        std::size_t strand = 0;
        std::vector<std::size_t> inputs;  // By the combiner's inlet. Some may have turned out to be no copies.
        Ticks last_data_at{};
        bool is_previewed = true;

        [[nodiscard]] std::optional<std::size_t> inlet_of(std::size_t input) const;
    };

    struct Lane {
        bool is_settled = false;  // Admitted or dismissed.
        bool has_ended = false;
        std::optional<decode::MessageReader> reader;
        Group* group = nullptr;
        Diagnostics problems;
    };

    // A strand has the number of one of its inputs.
    struct Strand {
        Meter meter;
        Group* group = nullptr;
        bool is_used = false;
    };

    [[nodiscard]] bool comes_as_it_arrives(std::size_t input) const;
    [[nodiscard]] bool has_one_strand() const;
    [[nodiscard]] Group* find_group(std::size_t input);
    [[nodiscard]] Group* found_group(std::size_t input);
    [[nodiscard]] decode::Taps open_strand(std::size_t strand, std::size_t input);
    void close_other_inlets(std::size_t input);
    void advance(std::size_t input, bool is_wanted);
    void preview_if_quiet(Group& group, Ticks delay);
    void go_on_without_late_strands(Ticks delay);
    [[nodiscard]] std::optional<Conflict> conflict_of_messages() const;
    void add_group_counts(const Group& group, Counts& counts) const;

    const Members* members_;
    JoinOptions options_;
    decode::Taps taps_;
    Meter outlet_;
    std::optional<unite::MessageUnion> union_;
    std::vector<Strand> strands_;
    std::deque<Group> groups_;
    std::deque<Lane> lanes_;

    Ticks now_{};
    LateWatch late_watch_;
    std::optional<decode::StreamPosition> reached_;
};

// What is known of the inputs before any has been read.
[[nodiscard]] Counts counts_of(const Members& members);

}  // namespace rebus::join
