#pragma once

#include <utility>

#include "readings/series.hpp"

namespace mase {

/// Where a run's readings come from: files, standard input or a simulation.
class ReadingFeed {
 public:
  virtual ~ReadingFeed() = default;

  /// The steps that are known so far.
  const Series& series() const { return series_; }

  /// Waits until the series has more steps. False at the end of the readings.
  virtual bool advance() { return !std::exchange(advanced_, true); }
  /// Nobody will ask for the readings of earlier steps.
  virtual void forget_before(int /*step*/) {}

 protected:
  Series series_;

 private:
  bool advanced_ = false;
};

}  // namespace mase
