#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "base/time.h"
#include "station/input/input_spec.h"
#include "station/session/link_survey.h"
#include "station/session/quality_log.h"
#include "station/session/view.h"

namespace rebus::session {

// The quality of each input's link against time, on one axis: a file's elapsed time, or a live run's.
class SignalHistory {
public:
    struct Input {
        std::string name;
        std::vector<Quality> quality;
        std::optional<double> fraction;  // While a file is being read.
        std::string problem;
    };

    // Starts to read the files.
    void survey(const input::InputSpec& files);
    // Takes a live run's counts. Call it with every view.
    void follow(const View& view, Ticks now);

    // Whether `inputs` would give anything new since this was last asked.
    [[nodiscard]] bool has_news();
    [[nodiscard]] std::vector<Input> inputs() const;

private:
    struct Source {
        std::string name;
        std::unique_ptr<LinkSurvey> survey;  // Null if it is live.
        std::shared_ptr<const LinkSurvey::Findings> findings;
        QualityLog log;
    };

    std::vector<Source> sources_;
    std::optional<Ticks> began_;
    Ticks noted_at_{};
    bool has_news_ = false;
};

// As "2: north.wav", or without the number if it is the only one.
[[nodiscard]] std::string input_title(const input::InputSpec& all, std::size_t number);

}  // namespace rebus::session
