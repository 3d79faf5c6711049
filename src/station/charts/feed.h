#pragma once

#include <algorithm>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "base/time.h"
#include "station/charts/choice.h"
#include "station/charts/curve.h"
#include "station/charts/envelope.h"

namespace rebus::charts {

struct Request {
    std::vector<Choice> choices;
    Span in_sight;
    Ticks cursor{};

    friend bool operator==(const Request&, const Request&) = default;
};

// It never changes once it is published.
struct Curves {
    std::vector<Curve> all;  // Without those that the input's profile lacks.
    Request answered;        // The latest request of which nothing remains to be done.
    double fraction = 1;     // Of the file, that has been read.
    std::string failure;

    [[nodiscard]] const Curve* find(const Choice& choice) const {
        const auto found = std::ranges::find(all, choice, &Curve::choice);
        return found != all.end() ? &*found : nullptr;
    }
};

// Where a window gets its curves. Both calls return at once: the work is another thread's.
class Feed {
public:
    virtual ~Feed() = default;

    void ask(Request request) {
        const std::scoped_lock lock(mutex_);
        request_ = std::move(request);
    }
    [[nodiscard]] std::shared_ptr<const Curves> latest() const {
        const std::scoped_lock lock(mutex_);
        return latest_;
    }

protected:
    [[nodiscard]] Request request() const {
        const std::scoped_lock lock(mutex_);
        return request_;
    }
    void publish(Curves curves) {
        auto published = std::make_shared<const Curves>(std::move(curves));
        const std::scoped_lock lock(mutex_);
        latest_.swap(published);
    }

private:
    mutable std::mutex mutex_;
    Request request_;
    std::shared_ptr<const Curves> latest_ = std::make_shared<const Curves>();
};

}  // namespace rebus::charts
