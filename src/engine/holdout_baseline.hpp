#pragma once

#include <map>

#include "engine/holdout_plan.hpp"
#include "engine/holdout_score.hpp"

namespace mase {

/// What an estimate has to beat: a straight line between a channel's readings on either side of its hidden
/// span. Its sigma is the standard deviation of the channel's visible readings.
/// A magnitude that has none takes the mean of the meters of the other rounds.
class HoldoutBaseline {
 public:
  /// Reads the series once. Both arguments must outlive this.
  HoldoutBaseline(const Series& series, const HoldoutPlan& plan);

  /// It never looks at the reading's value.
  Prediction predict(const Reading& hidden) const;
  /// The largest size that the quantity has anywhere.
  double largest(Quantity quantity) const { return largest_.at(quantity); }

 private:
  struct Moments {
    void add(double value);
    Prediction prediction() const;

    double count = 0, mean = 0, squares = 0;
  };
  struct Channel {
    std::optional<Reading> before, after;
    Moments visible;
  };

  void add(const Reading& reading);

  const Series& series_;
  const HoldoutPlan& plan_;
  std::map<std::pair<int, Quantity>, Channel> channels_;
  std::vector<Moments> visible_magnitudes_;  ///< By round.
  std::map<Quantity, double> largest_;
};

}  // namespace mase
