#pragma once

// What the power readings say of all columns together.
//
// Given the parts' means, the columns are independent, each with a mean m and a covariance S. The means have
// the covariance M. If they move by δ, a column moves by B δ, where B = (I − S W) H, H holds its directions
// and W the weights of its samples. So all columns together have the covariance
//
//     blockdiag S + B M Bᵀ,
//
// which is applied, never formed. The second term lets a voltage or a flow correct the level of all loads.

#include <span>
#include <vector>

#include "estimation/problem.hpp"
#include "methods/matrix/load_model.hpp"

namespace mase::matrix {

/// Powers are ordered by step and then by port, each as its p and q.
class LoadPrior {
 public:
  /// Collective.
  LoadPrior(std::span<const double> times, std::vector<Column> columns, Exchange& exchange);

  const std::vector<Column>& columns() const { return columns_; }
  const std::vector<double>& mean() const { return mean_; }

  /// Collective. Sets `powers` to the covariance times `gradient`.
  void covariance_times(std::span<const double> gradient, std::span<double> powers) const;

  /// By port: the marginal of one step. Its levels have mean 0 and variance 1.
  std::vector<Problem::Prior> marginals(int step) const;

 private:
  std::size_t place(std::size_t port, int entry) const {
    return 2 * (entry / 2 * columns_.size() + port) + entry % 2;
  }
  const double* row(std::size_t port, int entry) const {
    return &covariances_[(port * entries_ + entry) * entries_];
  }
  /// An entry of H δ.
  static double shift(const Column& column, int entry, std::span<const double> delta);

  Exchange& exchange_;
  int entries_;  ///< Of a column.
  std::vector<Column> columns_;
  std::vector<double> mean_;
  std::vector<double> covariances_;
  std::vector<double> mean_covariance_;
  std::array<Component, Problem::levels> levels_{};  ///< The parts whose means matter most.
};

}  // namespace mase::matrix
