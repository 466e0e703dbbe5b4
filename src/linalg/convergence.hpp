#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/complex.hpp"

namespace mase {

/// Follows the largest step of each iteration of a solver that keeps a factorisation while it serves.
class Convergence {
 public:
  explicit Convergence(double tolerance) : tolerance_(tolerance) {}

  /// `fresh`: the step came from a factorisation at the point where it began.
  void record(double change, bool fresh) {
    ratio_ = change / change_;
    change_ = change;
    fresh_ = fresh;
  }

  double change() const { return change_; }
  bool diverged() const { return !(change_ < runaway); }
  /// The factorisation no longer shrinks the steps quickly.
  bool slow() const { return ratio_ > 0.25; }
  /// Rounding, which switches of almost no impedance magnify, may end the descent above the tolerance.
  bool done() const { return change_ < tolerance_ || (fresh_ && ratio_ > 0.7 && change_ < rounding_floor); }

 private:
  static constexpr double rounding_floor = 1e-6;
  static constexpr double runaway = 1e100;

  double tolerance_;
  double change_ = runaway / 2;
  double ratio_ = 0;
  bool fresh_ = false;
};

/// The largest magnitude among those added, or infinity if one of them is not a number.
class Largest {
 public:
  void add(Complex value) { add_squares(dot(value, value), dot(value, value)); }
  /// Several at once, by the largest of their squares and the sum of those.
  void add_squares(double largest, double sum) {
    largest_ = std::max(largest_, largest);
    sum_ += sum;
  }
  double value() const {
    return std::isnan(sum_) ? std::numeric_limits<double>::infinity() : std::sqrt(largest_);
  }

 private:
  double largest_ = 0;
  double sum_ = 0;
};

}  // namespace mase
