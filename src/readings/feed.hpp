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

 protected:
  Series series_;
};

/// All steps at once.
class FileFeed : public ReadingFeed {
 public:
  explicit FileFeed(Series series) { series_ = std::move(series); }
};

}  // namespace mase
