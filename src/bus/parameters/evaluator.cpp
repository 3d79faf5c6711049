#include "bus/parameters/evaluator.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <utility>

#include "bus/mil1553/transfer.h"

namespace rebus::parameters {
namespace {

constexpr std::size_t most_buses_noted = 16;
constexpr std::size_t most_held_samples = 4096;

// Whether all is there but the receiver's status word.
bool lacks_only_the_last_status(const mil1553::Message& head) {
    const auto command = head.command();
    if (head.errors != mil1553::error::no_response || !command) return false;
    const mil1553::Transfer transfer = mil1553::Transfer::of(*command, head.command(1));
    return transfer.receiver_answers && head.size + 1U == transfer.size();
}

double field_value(const expression::Field& field, const mil1553::Message* head) {
    return head != nullptr ? field.of(mil1553::MessageView(*head)) : expression::missing;
}

}  // namespace

Evaluator::Evaluator(const Dictionary& dictionary, std::span<const std::uint32_t> wanted,
                     const EvaluatorSettings& settings, SampleSink* next)
    : dictionary_(dictionary),
      agenda_(dictionary, wanted),
      settings_(settings),
      next_(next),
      latest_(dictionary.measurements().size()),
      compiled_(dictionary.links().expressions.size()),
      counts_(dictionary.measurements().size()) {}

void Evaluator::take(std::span<const Sample> samples) {
    agenda_.schedule(samples, waiting_);
    const std::size_t kept = settings_.has_messages && !is_finished_ ? settings_.most_waiting : 0;
    while (waiting_.size() > kept) release_earliest();
    flush();
}

void Evaluator::note(const mil1553::Message& head, bool is_selected) {
    now_ = head.timestamp();
    while (!waiting_.empty() && waiting_.front().timestamp <= now_) release_earliest();
    dictionary_.buses().follow(head);

    due_.clear();
    agenda_.on_bus().for_each_match(head, [&](const AddressIndex::Group& group) {
        if (buses().admits(group.bus, head.bus)) due_.insert(due_.end(), group.entries.begin(), group.entries.end());
    });
    if (due_.empty()) return;
    if (!gives_values(head)) return leave_out_due(head, is_selected);

    agenda_.complete(due_);
    Sample sample{.timestamp = now_, .year_days = head.year_days, .bus = head.bus, .is_selected = is_selected};
    for (const std::uint32_t index : due_) {
        sample.measurement = index;
        if (dictionary_[index].formula) {
            work_out_formula(sample, &head);
        } else if (const auto raw = dictionary_[index].raw_in(head)) {
            sample.raw = *raw;
            offer(sample, &head);
        }
    }
}

bool Evaluator::gives_values(const mil1553::Message& head) const {
    if (head.continues) return false;
    return head.errors == 0 || (settings_.keeps_unanswered && lacks_only_the_last_status(head));
}

void Evaluator::leave_out_due(const mil1553::Message& head, bool is_selected) {
    for (const std::uint32_t index : due_) {
        if (is_selected) ++counts_[index].left_out;
        if (head.has(mil1553::error::in_transit)) latest_[index].damaged_at = ++serial_;
    }
}

void Evaluator::note_gap(const mil1553::Gap& gap) {
    advance_to(gap.start);
    tell_gap(gap);
}

void Evaluator::tell_gap(const mil1553::Gap& gap) {
    gap_on_any_bus_ = ++serial_;
    (gap.bus ? gap_on_bus_[*gap.bus] : gap_on_every_bus_) = serial_;
    flush();
    if (next_ != nullptr) next_->take_gap(gap);
}

void Evaluator::advance_to(Timestamp timestamp) {
    while (!waiting_.empty() && waiting_.front().timestamp < timestamp) release_earliest();
}

void Evaluator::flush() {
    if (out_.empty()) return;
    next_->take(out_);
    out_.clear();
}

void Evaluator::finish() {
    is_finished_ = true;
    while (!waiting_.empty()) release_earliest();
    flush();
}

void Evaluator::release_earliest() {
    const Sample sample = waiting_.front();
    waiting_.pop_front();
    // Without a bus decoder, nothing else tells of gaps.
    const std::optional<Timestamp> before = std::exchange(latest_from_frame_, sample.timestamp);
    if (sample.follows_loss && !settings_.has_messages && before) {
        tell_gap({.start = {before->segment, before->time + Ticks(1)},
                  .end = before->segment == sample.timestamp.segment ? sample.timestamp.time : before->time + Ticks(1),
                  .year_days = sample.year_days});
    }
    dictionary_[sample.measurement].formula ? work_out_formula(sample, nullptr) : offer(sample, nullptr);
}

void Evaluator::work_out_formula(Sample sample, const mil1553::Message* head) {
    const std::uint32_t place = dictionary_.links().measurements[sample.measurement].formula.value_or(0);
    const std::vector<Operand>& operands = dictionary_.links().expressions[place].operands;
    const Serial last_time = std::exchange(latest_[sample.measurement].worked_out_at, serial_);
    bool has_news = false;
    bool is_doubtful = false;
    for (const Operand& operand : operands) {
        if (operand.field != nullptr) continue;
        if (!latest_[operand.measurement].raw) return;
        has_news = has_news || latest_[operand.measurement].serial > last_time;
        is_doubtful = is_doubtful || may_be_out_of_date(operand.measurement, sample);
    }
    if (!has_news) return;
    // A fresh value and one from before a loss may never have held together.
    if (is_doubtful) return leave_out_as_unknown(sample);

    expression::Expression& formula = compiled(place);
    for (std::size_t n = 0; n < operands.size(); ++n) {
        const Operand& operand = operands[n];
        formula.set(n,
                    operand.field != nullptr ? field_value(*operand.field, head) : latest_value(operand.measurement));
    }
    sample.raw = std::bit_cast<std::uint64_t>(formula.evaluate());
    offer(sample, head);
}

void Evaluator::offer(const Sample& sample, const mil1553::Message* head) {
    const std::optional<std::uint32_t> condition = dictionary_.links().measurements[sample.measurement].when;
    const Verdict verdict = condition ? judge(*condition, sample, head) : Verdict::Holds;
    if (verdict == Verdict::Unknown) leave_out_as_unknown(sample);
    if (verdict != Verdict::Holds) return;
    std::isfinite(dictionary_[sample.measurement].conversion.value(sample.raw)) ? accept(sample)
                                                                                : note_no_value(sample);
}

void Evaluator::leave_out_as_unknown(const Sample& sample) {
    if (sample.is_selected) ++counts_[sample.measurement].left_out;
    latest_[sample.measurement].damaged_at = ++serial_;
}

// Its earlier value no longer holds.
void Evaluator::note_no_value(const Sample& sample) {
    if (sample.is_selected) ++counts_[sample.measurement].without_value;
    Latest& latest = latest_[sample.measurement];
    latest.raw.reset();
    latest.value = expression::missing;
    latest.since = sample.timestamp;
}

void Evaluator::accept(const Sample& sample) {
    Latest& latest = latest_[sample.measurement];
    if (latest.raw != sample.raw) {
        latest.raw = sample.raw;
        latest.value = expression::missing;
        latest.since = sample.timestamp;
    }
    latest.serial = ++serial_;
    latest.segment = sample.timestamp.segment;
    latest.bus = sample.bus;
    latest.frame = sample.frame;

    const Measurement& measurement = dictionary_[sample.measurement];
    SampleCounts& counts = counts_[sample.measurement];
    const bool takes_any_bus = measurement.bus.is_any() && (measurement.address || measurement.label);
    if (takes_any_bus && counts.buses.size() < most_buses_noted) counts.buses.insert(sample.bus);
    if (sample.is_selected) ++counts.samples;
    if (next_ == nullptr) return;
    out_.push_back(sample);
    if (out_.size() == most_held_samples) flush();
}

Evaluator::Verdict Evaluator::judge(std::uint32_t condition, const Sample& sample, const mil1553::Message* head) {
    const std::vector<Operand>& operands = dictionary_.links().expressions[condition].operands;
    expression::Expression& when = compiled(condition);
    for (std::size_t n = 0; n < operands.size(); ++n) {
        const Operand& operand = operands[n];
        const std::optional<double> known = operand.field != nullptr
                                                ? field_value(*operand.field, head)
                                                : value_for_condition(operand.measurement, sample, head == nullptr);
        if (!known) return Verdict::Unknown;
        when.set(n, *known);
    }
    return expression::is_true(when.evaluate()) ? Verdict::Holds : Verdict::Fails;
}

// A condition often says whose value a multiplexed word is. So it gets nothing where the link may have hidden a change.
std::optional<double> Evaluator::value_for_condition(std::uint32_t measurement, const Sample& sample,
                                                     bool is_from_frame) {
    const Measurement& named = dictionary_[measurement];
    if (measurement == sample.measurement) return named.conversion.as_written(sample.raw);
    const Latest& latest = latest_[measurement];
    if (is_from_frame && !named.locations.empty() && !named.when && (!latest.raw || latest.frame != sample.frame)) {
        for (auto later = waiting_.begin(); later != waiting_.end() && later->frame == sample.frame; ++later) {
            if (later->measurement == measurement) return named.conversion.as_written(later->raw);
        }
        const bool is_in_every_frame = named.locations.front().frames.empty();
        if (is_in_every_frame) return {};
    }
    if (latest.raw && may_be_out_of_date(measurement, sample)) return {};
    return latest_value(measurement);
}

bool Evaluator::may_be_out_of_date(std::uint32_t measurement, const Sample& for_sample) const {
    const Latest& latest = latest_[measurement];
    const Measurement& named = dictionary_[measurement];
    Serial lost_at = std::max(latest.damaged_at, named.formula ? gap_on_any_bus_ : gap_on_every_bus_);
    if (const auto own = gap_on_bus_.find(latest.bus); named.address && own != gap_on_bus_.end())
        lost_at = std::max(lost_at, own->second);
    return lost_at > latest.serial || latest.segment != for_sample.timestamp.segment;
}

double Evaluator::value(std::uint32_t measurement) {
    return has_forgotten(measurement) ? expression::missing : latest_value(measurement);
}

double Evaluator::latest_value(std::uint32_t measurement) {
    Latest& latest = latest_[measurement];
    if (latest.raw && expression::is_missing(latest.value))
        latest.value = dictionary_[measurement].conversion.as_written(*latest.raw);
    return latest.value;
}

expression::Expression& Evaluator::compiled(std::uint32_t place) {
    std::optional<expression::Expression>& own = compiled_[place];
    if (own) return *own;
    const LinkedExpression& linked = dictionary_.links().expressions[place];
    return own.emplace(linked.text, linked.names);
}

}  // namespace rebus::parameters
