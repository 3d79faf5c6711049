#include "telemetry/chapter10/marks_writer.h"

#include <utility>

namespace rebus::chapter10 {

void MarksWriter::write(const Marks& marks, Rtc rtc, Recorder& recorder) {
    if (!std::exchange(has_begun_, true)) recorder.write(channel_, DataType::UserDefined, rtc, marks_body({}));
    recorder.write(channel_, DataType::UserDefined, rtc, marks_body(marks));
}

void MarksWriter::write_gap(mil1553::Gap gap, Timestamp now, Recorder& recorder) {
    gap.start.segment = now.segment - gap.start.segment;
    if (gap.start.segment == 0) {
        gap.start.time -= now.time;
        gap.end -= now.time;
    }
    write({.gaps = {gap}}, recorder.stamp(now.time), recorder);
}

void MarksWriter::finish(Recorder& recorder) {
    if (has_begun_) write({.is_last = true}, recorder.stamp(recorder.latest_time()), recorder);
}

}  // namespace rebus::chapter10
