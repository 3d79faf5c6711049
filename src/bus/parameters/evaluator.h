#pragma once

#include <cstddef>
#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "base/time.h"
#include "bus/expression/expression.h"
#include "bus/expression/functions.h"
#include "bus/mil1553/gap.h"
#include "bus/mil1553/message.h"
#include "bus/parameters/agenda.h"
#include "bus/parameters/dictionary.h"
#include "bus/parameters/measurement.h"

namespace rebus::parameters {

struct EvaluatorSettings {
    bool keeps_unanswered = false;       // A message whose only error is that its receiver did not answer gives values.
    bool has_messages = true;            // If not, the samples from frames have nothing to wait for.
    std::size_t most_waiting = 1 << 19;  // Beyond it, they go on without waiting for the messages.
};

// Works out some of a dictionary's measurements from messages in time order and from the samples of frames, and gives
// their samples in time order. A message with an error gives none; nor does a damaged frame, whose samples never come.
class Evaluator final : public SampleSink {
public:
    // `next` may be null. It also gets the samples of the measurements that the wanted ones need.
    Evaluator(const Dictionary& dictionary, std::span<const std::uint32_t> wanted, const EvaluatorSettings& settings,
              SampleSink* next);

    // Samples from frames. They run ahead of the messages, and wait for them.
    void take(std::span<const Sample> samples) override;
    // Takes a message's first piece. One that is not selected still gives the values that later ones need.
    void note(const mil1553::Message& head, bool is_selected = true);
    void note_gap(const mil1553::Gap& gap);
    // No message earlier than this will follow.
    void advance_to(Timestamp timestamp);
    // Hands on the samples so far.
    void flush();
    void finish();

    // The latest. It is missing before its first sample, and where it has been forgotten.
    [[nodiscard]] double value(std::uint32_t measurement);
    // Whether a later value has already taken its place: too many samples waited, or the message is out of order.
    [[nodiscard]] bool has_forgotten(std::uint32_t measurement) const { return latest_[measurement].since > now_; }

    [[nodiscard]] const Agenda& agenda() const { return agenda_; }
    [[nodiscard]] const BusFinder& buses() const { return dictionary_.buses(); }
    // By measurement, and of the selected messages. Only samples of the bus are ever left out here.
    [[nodiscard]] const std::vector<SampleCounts>& counts() const { return counts_; }

private:
    // Counts samples and gaps, to tell which came later.
    using Serial = std::uint64_t;

    struct Latest {
        std::optional<std::uint64_t> raw;
        double value = expression::missing;  // Worked out when it is first asked for.
        Timestamp since = earliest_timestamp;
        Serial serial = 0;
        Serial worked_out_at = 0;  // For a formula, even if it gave no sample.
        Serial damaged_at = 0;     // The latest time that the link kept it from having a sample.
        std::uint32_t segment = 0;
        mil1553::BusNumber bus = 0;
        std::uint32_t frame = 0;
    };
    enum class Verdict : std::uint8_t { Holds, Fails, Unknown };

    [[nodiscard]] bool gives_values(const mil1553::Message& head) const;
    void leave_out_due(const mil1553::Message& head, bool is_selected);
    void release_earliest();
    void tell_gap(const mil1553::Gap& gap);
    void work_out_formula(Sample sample, const mil1553::Message* head);
    // `head` is null for a sample from a frame.
    void offer(const Sample& sample, const mil1553::Message* head);
    void accept(const Sample& sample);
    void leave_out_as_unknown(const Sample& sample);
    void note_no_value(const Sample& sample);

    [[nodiscard]] Verdict judge(std::uint32_t condition, const Sample& sample, const mil1553::Message* head);
    [[nodiscard]] std::optional<double> value_for_condition(std::uint32_t measurement, const Sample& sample,
                                                            bool is_from_frame);
    [[nodiscard]] bool may_be_out_of_date(std::uint32_t measurement, const Sample& for_sample) const;
    [[nodiscard]] double latest_value(std::uint32_t measurement);
    [[nodiscard]] expression::Expression& compiled(std::uint32_t place);

    Dictionary dictionary_;
    Agenda agenda_;
    EvaluatorSettings settings_;
    SampleSink* next_;

    std::vector<Latest> latest_;
    std::vector<std::optional<expression::Expression>> compiled_;  // Each when it is first needed.
    std::deque<Sample> waiting_;
    std::optional<Timestamp> latest_from_frame_;
    Timestamp now_ = earliest_timestamp;
    bool is_finished_ = false;  // The last frame's samples come after the messages have ended.
    Serial serial_ = 0;
    Serial gap_on_every_bus_ = 0;
    Serial gap_on_any_bus_ = 0;
    std::map<mil1553::BusNumber, Serial> gap_on_bus_;

    std::vector<std::uint32_t> due_;
    std::vector<Sample> out_;
    std::vector<SampleCounts> counts_;
};

}  // namespace rebus::parameters
