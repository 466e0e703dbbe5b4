#include "readings/feeds.hpp"

namespace mase {

bool LiveFeed::advance() {
  if (!live_) live_ = std::make_unique<LiveReadings>(series_, step_, base_volts_, warnings_);
  const bool has_step = live_->next_step();
  if (live_->late_rows() > 0 && !std::exchange(told_of_late_rows_, true))
    notify_("warning: rows are coming after their step was closed; they are skipped and counted");
  if (has_step) return true;
  if (series_.times.empty()) {
    throw InputError(
        {"standard input"},
        "it ended before any reading came; pipe rows of time,location,quantity,value,sigma into it");
  }
  live_->report();
  return false;
}

}  // namespace mase
