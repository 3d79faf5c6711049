#include "setup/detect/table_fit.h"

#include <algorithm>
#include <utility>

#include "telemetry/pcm/time_words.h"

namespace rebus::detect {
namespace {

using chapter8::Content;

// Takes one bus's words, and counts in a TableFit those that stand where the protocol expects them. It goes on after a
// missing word, so that one error puts few words out of place.
class BusFollower {
public:
    void take(const SampledWord& word, Content content, bool parity_ok, TableFit& fit) {
        const Content before = std::exchange(last_, content);
        if (!is_bus_word(content)) {
            take_time(word, content, before, parity_ok, fit);
            return;
        }
        side_ = static_cast<std::size_t>(side_of(content));
        unbuffered_ = word.after_fill || (before == Content::Response && unbuffered_);
        if (parity_ok) ++fit.bus_words;
        if (parity_ok && before == Content::Response && role_of(content) == mil1553::Role::Status) ++fit.time_in_place;
        ++fit.strays[word.slot];  // Until `count_in_place` takes it back.
        const std::uint16_t value = chapter8::WordLayout::value(word.bits);
        OpenMessage& open = sides_[side_];
        if (parity_ok && role_of(content) == mil1553::Role::Status) count_status(open, value, fit);
        if (role_of(content) == mil1553::Role::Command) {
            // A command that fails parity is more likely a damaged word of the message under way.
            if (!parity_ok && open.next < open.size) return;
            take_command({value}, word, parity_ok, fit);
        } else if (role_of(content) == mil1553::Role::Faulty) {
            open.intact = false;
            ++open.next;
        } else if (take_reply_or_data(open, role_of(content), value)) {
            confirm_command(open, fit);
            count_in_place(word.slot, parity_ok, fit);
        } else {
            open.intact = false;
            if (parity_ok) ++fit.misplaced;
        }
    }

    void finish(TableFit& fit) {
        for (OpenMessage& open : sides_) close(open, fit);
    }

private:
    // The message under way on one side of the bus.
    struct OpenMessage {
        mil1553::Command first;
        std::optional<mil1553::Command> second;
        CompleteMessage message;
        std::uint32_t first_slot = 0;
        unsigned size = 0;
        unsigned next = 0;
        bool intact = false;
        std::optional<std::uint32_t> unconfirmed_slot;  // Of a command that nothing has followed yet.
        bool unconfirmed_parity_ok = false;
    };

    static void count_in_place(std::uint32_t slot, bool parity_ok, TableFit& fit) {
        --fit.strays[slot];
        if (parity_ok) ++fit.in_place;
    }
    // A command counts as in place once a word that it calls for has followed it.
    static void confirm_command(OpenMessage& open, TableFit& fit) {
        if (!open.unconfirmed_slot) return;
        count_in_place(*open.unconfirmed_slot, open.unconfirmed_parity_ok, fit);
        open.unconfirmed_slot.reset();
    }

    static void count_status(const OpenMessage& open, std::uint16_t value, TableFit& fit) {
        const unsigned rt = mil1553::status::rt(value);
        ++fit.statuses;
        if (open.size > 0 && (rt == open.first.rt() || rt == open.second.value_or(open.first).rt())) ++fit.echoes;
    }

    // Moves the message on by this status or data word. Returns whether the protocol expects it there.
    static bool take_reply_or_data(OpenMessage& open, mil1553::Role role, std::uint16_t value) {
        const mil1553::Transfer& transfer = open.message.transfer;
        if (open.next >= open.size) return false;
        const unsigned at = open.next++;
        if (role == mil1553::Role::Data) return transfer.role_at(at) == role;
        const bool is_last = at >= transfer.data_start();
        if (is_last && !transfer.receiver_answers) return false;
        if (transfer.role_at(at) != role) open.intact = false;
        if (is_last) open.next = open.size;
        return mil1553::status::rt(value) == transfer.command_for_word(at, open.first, open.second).rt();
    }

    static void close(OpenMessage& open, TableFit& fit) {
        if (open.intact && open.next == open.size && open.size > 1) {
            const mil1553::Transfer& transfer = open.message.transfer;
            fit.opens_complete[open.first_slot] = true;
            fit.complete.push_back(open.message);
            fit.words_in_complete += open.size;
            if (transfer.transmitter_answers || transfer.receiver_answers) ++fit.answered;
        }
        open = {};
    }

    void take_command(mil1553::Command command, const SampledWord& word, bool parity_ok, TableFit& fit) {
        OpenMessage& open = sides_[side_];
        if (open.size > 1 && open.next == 1 && mil1553::is_rt_rt_pair(open.first, command)) {
            confirm_command(open, fit);
            open.second = command;
        } else {
            close(open, fit);
            open.first = command;
            open.first_slot = word.slot;
            open.intact = true;
        }
        open.message.transfer = mil1553::Transfer::of(open.first, open.second);
        open.size = open.message.transfer.size();
        ++open.next;
        open.unconfirmed_slot = word.slot;
        open.unconfirmed_parity_ok = parity_ok;
    }

    void take_time(const SampledWord& word, Content content, Content before, bool parity_ok, TableFit& fit) {
        const std::uint16_t value = chapter8::WordLayout::value(word.bits);
        if (content < Content::Response) return;
        if (parity_ok) ++fit.time_words;
        if (content == Content::Response) {
            unbuffered_ = word.after_fill;
            return;
        }
        const bool goes_on = (before == Content::TimeHigh && content == Content::TimeLow) ||
                             (before == Content::TimeLow && content == Content::TimeMicro);
        if (goes_on && parity_ok) ++fit.time_in_place;
        if (!goes_on) {
            tag_ = {.stamp = {{}, word.position}, .unbuffered = unbuffered_};
            tag_parity_ok_ = true;
            tag_follows_bus_word_ = is_bus_word(before);
        }
        ++tag_.words;
        tag_parity_ok_ = tag_parity_ok_ && parity_ok;
        pcm::TimeWords& time = tag_.stamp.words;
        if (content == Content::TimeHigh) {
            time.high = value;
        } else if (content == Content::TimeLow) {
            time.low = value;
        } else {
            time.micro = value;
        }
        if (content == Content::TimeMicro && value <= pcm::largest_micro_word) end_tag(parity_ok, fit);
    }

    void end_tag(bool parity_ok, TableFit& fit) {
        if (parity_ok) ++fit.time_in_place;
        OpenMessage& open = sides_[side_];
        if (tag_follows_bus_word_ && open.next > 0 && open.next <= open.size) {
            tag_.after = open.next - 1;
            open.message.tagged |= std::uint64_t{1} << tag_.after;
            confirm_command(open, fit);
        }
        tag_.unbuffered = tag_.unbuffered && tag_follows_bus_word_ && open.intact;
        if (tag_parity_ok_) fit.tags.push_back(tag_);
    }

    std::array<OpenMessage, 2> sides_{};
    std::size_t side_ = 0;  // Of the latest bus word.
    Content last_ = Content::Fill;
    bool unbuffered_ = false;
    SeenTag tag_{};
    bool tag_parity_ok_ = false;
    bool tag_follows_bus_word_ = false;
};

}  // namespace

TableFit::TableFit(const WordSample& sample, const chapter8::Settings& settings)
    : opens_complete(sample.fills.size()), strays(sample.fills.size()) {
    const chapter8::WordLayout words(settings);
    std::array<BusFollower, chapter8::most_buses> buses;
    for (const SampledWord& word : sample.words) {
        const bool parity_ok = !words.fails_parity(word.bits);
        if (parity_ok) ++good_words;
        const Content content = words.content(word.bits);
        if (content >= Content::Response) buses[words.bus_label(word.bits)].take(word, content, parity_ok, *this);
    }
    for (BusFollower& bus : buses) bus.finish(*this);
}

}  // namespace rebus::detect
