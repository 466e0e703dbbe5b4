#pragma once

#include <array>
#include <map>
#include <utility>

#include "areas/exchange.hpp"
#include "methods/tensor/dense.hpp"

namespace mase::tensor {

/// How well each blend of interpolation and two models predicts withheld readings, and the weights that
/// follow.
///
/// The weights are a mean over all blends, each counted by its likelihood under Laplace errors.
/// So they move smoothly with the data, and lean to interpolation where the evidence is thin.
class BlendScores {
 public:
  /// Notes the three errors at one withheld reading.
  void add(int row, int quantity, double of_interpolation, double of_first, double of_second);

  /// Collective. Call it after the last `add`.
  void pool(Exchange& exchange);

  /// Of the two models; interpolation has the rest. A fiber that was tried goes mostly by its own record,
  /// and any other by that of all.
  Eigen::Vector2d weights(int row, int quantity) const;

 private:
  struct Record {
    Eigen::ArrayXd errors;  ///< Absolute and summed, by blend.
    int readings = 0;
  };

  std::map<std::pair<int, int>, Record> fibers_;
  // By quantity.
  std::array<Eigen::ArrayXd, 2> pooled_excess_;
  std::array<Eigen::Vector2d, 2> pooled_weights_;
};

}  // namespace mase::tensor
