#pragma once

#include <vector>

#include "methods/tensor/dense.hpp"
#include "methods/tensor/saved_values.hpp"

namespace mase::tensor {

/// The last fits of the `FactorModel`s. A window that has moved on by little, as a live one does, starts from
/// them.
struct WarmStart {
  /// Call it before each window. It drops the fits once the windows have moved on by an eighth since a cold
  /// start, as a component that a fit has pruned hardly comes back.
  void move_to(int window_first_step, int window_steps) {
    const int end = window_first_step + window_steps;
    if (8 * (end - cold_end) > window_steps) fits.clear();
    if (fits.empty()) cold_end = end;
    shift = window_first_step - first_step;
    first_step = window_first_step;
  }

  void serialize(auto& archive) {
    archive(first_step, cold_end);
    serialize_size(archive, fits);
    for (std::vector<MatrixXd>& fit : fits) {
      serialize_size(archive, fit);
      for (MatrixXd& matrix : fit) {
        Eigen::Index rows = matrix.rows(), columns = matrix.cols();
        archive(rows, columns);
        matrix.resize(rows, columns);
        archive(flat(matrix));
      }
    }
  }

  std::vector<std::vector<MatrixXd>> fits;  ///< By model; see `FactorModel::parameters`.
  int shift = 0;  ///< The steps by which the present window begins later than theirs.
  int first_step = 0;
  int cold_end = 0;  ///< Of the last window that started cold.
};

}  // namespace mase::tensor
