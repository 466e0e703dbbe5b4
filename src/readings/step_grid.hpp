#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readings/spool.hpp"

namespace mase {

/// Makes steps of rows.
///
/// Exact repeats count once. With a `length`, the steps are its multiples since 1970, or since 0, and each
/// reading goes to the nearest, or the later of two. A channel's readings of different times that meet
/// there become their mean, with their mean sigma; of equipment states the last holds.
class StepGrid {
 public:
  explicit StepGrid(std::optional<double> length) : length_(length) {}

  Time step_time(const Time& time) const;

  /// Appends the readings of one step's rows.
  void condense(std::span<const Spool::Row> rows, std::vector<Reading>& readings);

  /// Adds to the warnings what all calls so far have skipped or averaged.
  void report(std::vector<std::string>& warnings) const;

 private:
  void condense_channel(std::vector<Spool::Row>& rows, std::vector<Reading>& readings);

  std::optional<double> length_;
  std::vector<int> first_row_;  ///< By channel, plus 1; all 0 between calls.
  std::size_t repeats_ = 0;
  std::size_t averaged_ = 0;
};

}  // namespace mase
