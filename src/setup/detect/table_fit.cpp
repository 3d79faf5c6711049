#include "setup/detect/table_fit.h"

#include <algorithm>
#include <utility>

namespace rebus::detect {
namespace {

using chapter8::Content;

// Follows one bus. It goes on after a missing word, so that noise costs few words their place.
class BusFollower {
public:
    void take(const SampledWord& word, Content content, bool sound, TableFit& fit) {
        const Content before = std::exchange(last_, content);
        if (!is_bus_word(content)) return take_time(word, content, before, sound, fit);
        side_ = static_cast<std::size_t>(side_of(content));
        prompt_ = word.after_fill || (before == Content::Response && prompt_);
        if (sound) ++fit.bus_words;
        if (sound && before == Content::Response && role_of(content) == mil1553::Role::Status) ++fit.time_in_place;
        ++fit.strays[word.slot];
        const std::uint16_t value = chapter8::Words::value(word.bits);
        Open& open = sides_[side_];
        if (sound && role_of(content) == mil1553::Role::Status) count_status(open, value, fit);
        if (role_of(content) == mil1553::Role::Command) {
            // More likely a damaged word of the message under way.
            if (!sound && open.next < open.size) return;
            take_command({value}, word, sound, fit);
        } else if (role_of(content) == mil1553::Role::Faulty) {
            open.intact = false;
            ++open.next;
        } else if (is_due(open, role_of(content), value)) {
            vouch_for_command(open, fit);
            place(word.slot, sound, fit);
        } else {
            open.intact = false;
            if (sound) ++fit.misplaced;
        }
    }

    void finish(TableFit& fit) {
        for (Open& open : sides_) close(open, fit);
    }

private:
    struct Open {
        mil1553::Command first;
        std::optional<mil1553::Command> second;
        WholeMessage message;
        std::uint32_t first_slot = 0;
        unsigned size = 0;
        unsigned next = 0;
        bool intact = false;
        std::optional<std::uint32_t> lone_slot;  // Of a command that nothing has followed yet.
        bool lone_is_sound = false;
    };

    static void place(std::uint32_t slot, bool sound, TableFit& fit) {
        --fit.strays[slot];
        if (sound) ++fit.in_place;
    }
    static void vouch_for_command(Open& open, TableFit& fit) {
        if (const auto slot = std::exchange(open.lone_slot, std::nullopt)) place(*slot, open.lone_is_sound, fit);
    }

    static void count_status(const Open& open, std::uint16_t value, TableFit& fit) {
        const unsigned rt = mil1553::status::rt(value);
        ++fit.statuses;
        if (open.size > 0 && (rt == open.first.rt() || rt == open.second.value_or(open.first).rt())) ++fit.echoes;
    }

    static bool is_due(Open& open, mil1553::Role role, std::uint16_t value) {
        const mil1553::Transfer& transfer = open.message.transfer;
        if (open.next >= open.size) return false;
        const unsigned at = open.next++;
        if (role == mil1553::Role::Data) return transfer.role_at(at) == role;
        const bool is_last = at >= transfer.data_start();
        if (is_last && !transfer.receiver_answers) return false;
        if (transfer.role_at(at) != role) open.intact = false;
        if (is_last) open.next = open.size;
        return mil1553::status::rt(value) == transfer.party_at(at, open.first, open.second).rt();
    }

    static void close(Open& open, TableFit& fit) {
        if (open.intact && open.next == open.size && open.size > 1) {
            const mil1553::Transfer& transfer = open.message.transfer;
            fit.opens_whole[open.first_slot] = true;
            fit.whole.push_back(open.message);
            fit.words_in_whole += open.size;
            if (transfer.transmitter_answers || transfer.receiver_answers) ++fit.answered;
        }
        open = {};
    }

    void take_command(mil1553::Command command, const SampledWord& word, bool sound, TableFit& fit) {
        Open& open = sides_[side_];
        if (open.size > 1 && open.next == 1 && mil1553::pairs_with(open.first, command)) {
            vouch_for_command(open, fit);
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
        open.lone_slot = word.slot;
        open.lone_is_sound = sound;
    }

    void take_time(const SampledWord& word, Content content, Content before, bool sound, TableFit& fit) {
        const std::uint16_t value = chapter8::Words::value(word.bits);
        if (content < Content::Response) return;
        if (sound) ++fit.time_words;
        if (content == Content::Response) {
            prompt_ = word.after_fill;
            return;
        }
        const bool goes_on = (before == Content::TimeHigh && content == Content::TimeLow) ||
                             (before == Content::TimeLow && content == Content::TimeMicro);
        if (goes_on && sound) ++fit.time_in_place;
        if (!goes_on) {
            tag_ = {.stamp = {{}, word.position}, .prompt = prompt_};
            tag_is_sound_ = true;
            tag_follows_bus_word_ = is_bus_word(before);
        }
        ++tag_.words;
        tag_is_sound_ = tag_is_sound_ && sound;
        pcm::TimeWords& time = tag_.stamp.words;
        (content == Content::TimeHigh ? time.high : content == Content::TimeLow ? time.low : time.micro) = value;
        if (content == Content::TimeMicro && value <= pcm::largest_micro_word) end_tag(sound, fit);
    }

    void end_tag(bool sound, TableFit& fit) {
        if (sound) ++fit.time_in_place;
        Open& open = sides_[side_];
        if (tag_follows_bus_word_ && open.next > 0 && open.next <= open.size) {
            tag_.after = open.next - 1;
            open.message.tagged |= std::uint64_t{1} << tag_.after;
            vouch_for_command(open, fit);
        }
        tag_.prompt = tag_.prompt && tag_follows_bus_word_ && open.intact;
        if (tag_is_sound_) fit.tags.push_back(tag_);
    }

    std::array<Open, 2> sides_{};
    std::size_t side_ = 0;  // Of the latest bus word.
    Content last_ = Content::Fill;
    bool prompt_ = false;
    SeenTag tag_{};
    bool tag_is_sound_ = false;
    bool tag_follows_bus_word_ = false;
};

}  // namespace

TableFit::TableFit(const WordSample& sample, const chapter8::Settings& settings)
    : opens_whole(sample.fills.size()), strays(sample.fills.size()) {
    const chapter8::Words words(settings);
    std::array<BusFollower, chapter8::most_buses> buses;
    for (const SampledWord& word : sample.words) {
        const bool sound = !words.fails_parity(word.bits);
        if (sound) ++sound_words;
        const Content content = words.content(word.bits);
        if (content >= Content::Response) buses[words.bus_label(word.bits)].take(word, content, sound, *this);
    }
    for (BusFollower& bus : buses) bus.finish(*this);
}

}  // namespace rebus::detect
