#pragma once

#include <optional>

namespace rebus::channel {

// The band of a direct-record channel: a second-order Butterworth low-pass filter, and a first-order high-pass one.
class TapeBand {
public:
    // The corners are in cycles a sample, under a half. Without one, that side is flat.
    TapeBand(std::optional<double> low_pass, std::optional<double> high_pass);

    double pass(double sample) { return high_pass_.pass(low_pass_.pass(sample)); }

private:
    // A biquad, in the transposed second direct form. As it is made it changes nothing.
    struct Section {
        double b0 = 1;
        double b1 = 0;
        double b2 = 0;
        double a1 = 0;
        double a2 = 0;
        double next = 0;
        double after_next = 0;

        double pass(double in);
    };

    Section low_pass_;
    Section high_pass_;
};

}  // namespace rebus::channel
