#pragma once

#include "estimation/estimator.hpp"

namespace mase {

/// A window's readings as the areas get them. Rank 0 may change some, and set others aside.
class PreparedReadings {
 public:
  /// A `pf` becomes its angle in radians, in which a leading and a lagging power factor of 1 are the same.
  explicit PreparedReadings(std::span<const Reading> readings);

  /// One for each of those given, in their order.
  std::span<const Reading> all() const { return changed_.empty() ? given_ : changed_; }
  Reading& change(std::size_t reading);
  /// It goes to no area, and counts as removed.
  void set_aside(std::size_t reading) {
    aside_[reading] = true;
    has_aside_ = true;
  }
  bool is_aside(std::size_t reading) const { return aside_[reading]; }

  /// Turns the estimates of the prepared readings into those of the readings as they were given.
  void restore(std::span<Residual> residuals) const;

 private:
  std::span<const Reading> given_;
  std::vector<Reading> changed_;  ///< All of them, once any is changed.
  std::vector<bool> aside_;
  bool has_aside_ = false;
};

}  // namespace mase
