#pragma once

#include <atomic>
#include <cstdint>
#include <deque>
#include <functional>
#include <list>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/diagnostic.h"
#include "base/time.h"
#include "bus/analysis/reference.h"
#include "bus/mil1553/message.h"
#include "station/input/input_spec.h"
#include "station/output/output.h"
#include "station/runtime/worker.h"
#include "station/session/recent_traffic.h"
#include "station/session/relay.h"
#include "station/session/view.h"

namespace rebus::session {

// One input, as the console works with it. Every public call returns at once: the work is done on the session's own
// threads, and shows in a later view. What goes wrong shows there too.
class Session {
public:
    // Of message numbers, both included, and of elapsed time, without its end.
    struct Range {
        std::uint64_t first = 0;
        std::uint64_t last = ~std::uint64_t{0};
        Ticks from{};
        Ticks to = Ticks::max();
        bool is_filtered = true;
    };
    enum class Direction : std::uint8_t { Later, Earlier };

    // `prepare` runs first, on a thread of the session's. A file starts to play once it is open.
    [[nodiscard]] static std::unique_ptr<Session> open(const input::InputSpec& input,
                                                       std::function<void()> prepare = {});

    Session(const Session&) = delete;
    Session& operator=(const Session&) = delete;
    // Leaves valid files, which may take a moment.
    virtual ~Session() = default;
    // The last call, if any. Returns how a live run failed, since no view can show that any more.
    [[nodiscard]] virtual std::vector<std::string> close() { return {}; }

    // A new one comes at most 25 times a second.
    [[nodiscard]] std::shared_ptr<const View> view() const;

    // A live input goes on whatever these do: they move only its list of messages.
    void set_playing(bool playing);
    void step();
    void seek(Ticks elapsed);
    // Seeks and pauses. Of the messages that start just then, it selects this bus's.
    void go_to(Ticks elapsed, std::optional<mil1553::BusNumber> bus = {});
    void set_speed(double speed);
    void set_looping(bool looping);

    // A list that stands still stays at the message `kept`, or the next that the filter admits.
    void set_filter(const Filter& filter, std::optional<std::uint64_t> kept = {});
    // Lists the messages on either side of this one.
    void browse(std::uint64_t number);
    // The same, and selects it.
    void select(std::uint64_t number);
    // Each goes to a listed message: the first from this number on, or the last before it.
    void find_error(std::uint64_t number, Direction direction);
    void find(const std::string& where, std::uint64_t number, Direction direction);
    void set_reference(const std::shared_ptr<const analysis::Reference>& reference);

    // Those in the range, with the gaps among them, in the format that the name's ending tells.
    void export_to(const std::string& path, Range range);
    void start_relay(const std::string& name);
    void stop_relay(const std::string& name);

protected:
    using Visit = std::function<bool(const Entry&)>;
    using VisitGap = std::function<bool(const GapEntry&)>;
    // Gives messages and gaps in order, until either visit returns false. Returns what it could not give, if anything,
    // as a sentence.
    using Scan = std::function<std::string(const Visit&, const VisitGap&)>;

    struct Search {
        Filter filter;
        std::uint64_t number;
        Direction direction;
        std::string sought;  // As "with an error".

        [[nodiscard]] std::string failure() const {
            return std::string("There is no ") + (direction == Direction::Later ? "later" : "earlier") + " message " +
                   sought + ".";
        }
    };

    explicit Session(bool live);

    // A subclass calls these last in its constructor, and first in its destructor.
    void start();
    void shut_down();

    // From any thread. A task runs on the engine, which owns all that is not said to be shared.
    bool post(std::function<void()> task, std::size_t weight = 0);
    void notify(std::string text, bool is_error);
    void notify(const Diagnostic& diagnostic) { notify(diagnostic.text, diagnostic.is_failure()); }
    [[nodiscard]] const std::atomic<bool>& stopping() const { return stop_; }

    // On the engine.
    void adopt(std::shared_ptr<const OpenInput> subject);
    void relay(std::span<const mil1553::Message> messages);
    void relay(const mil1553::Gap& gap);
    void poll_relays(Timestamp timestamp, const output::LiveStep& step);
    [[nodiscard]] bool is_relaying() const { return !relays_.empty(); }

    RecentTraffic recent_;
    View::State state_ = View::State::Opening;
    std::shared_ptr<const OpenInput> subject_;
    std::shared_ptr<const Page> page_;  // None while the list follows the flight.
    double speed_ = 1;
    bool looping_ = false;

private:
    // On the engine.
    virtual void on_playing(bool playing) = 0;
    virtual void on_step() {}
    virtual void on_seek(Ticks elapsed, std::optional<mil1553::BusNumber> bus) = 0;
    virtual void on_hold() {}
    virtual void on_browse(std::uint64_t number, bool select) = 0;
    virtual void on_find(const Search& search) = 0;
    virtual void on_tick() {}
    virtual void fill(View& view) = 0;
    [[nodiscard]] virtual mil1553::Buses buses() const = 0;
    // What it returns is called on another thread.
    [[nodiscard]] virtual Scan scanner(const Range& range) = 0;

    void command(std::function<void()> task);
    void tick();
    void apply_filter();
    void write(const std::string& path, Range range, const Scan& scan, const OpenInput& subject,
               const mil1553::Buses& buses);

    bool live_;
    std::atomic<bool> stop_ = false;
    std::atomic<int> exports_ = 0;
    std::list<Relay> relays_;
    Filter filter_;  // As it was asked for. Its expression needs the input's dictionary.
    Ticks publish_at_{};

    mutable std::mutex mutex_;  // For these three.
    std::shared_ptr<const View> view_;
    std::deque<Notice> notices_;
    std::uint64_t notices_ever_ = 0;

    std::optional<runtime::Worker> exporter_;
    std::optional<runtime::Worker> engine_;
};

}  // namespace rebus::session
