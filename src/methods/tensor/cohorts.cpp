#include "methods/tensor/cohorts.hpp"

#include <algorithm>
#include <numeric>

namespace mase::tensor {

std::vector<int> find_cohorts(const Samples& samples, int count, Exchange& exchange) {
  constexpr double fewest_rows = 24;
  const int never = samples.steps();
  std::vector<int> cohorts(samples.rows());
  if (count == 1) return cohorts;

  std::vector<int> first_step(samples.rows(), never);
  std::vector<double> rows_from(never + 1);
  for (int row = 0; row < samples.rows(); ++row) {
    for (int j = 0; j < samples.quantities(); ++j) {
      const std::span<const Sample> fiber = samples.fiber(row, j);
      if (!fiber.empty() && 2 * std::ssize(fiber) < never)
        first_step[row] = std::min(first_step[row], fiber[0].step);
    }
    ++rows_from[first_step[row]];
  }
  exchange.sum(rows_from);

  std::vector<int> by_size(never), cohort_of_step(never + 1);
  std::iota(by_size.begin(), by_size.end(), 0);
  std::stable_sort(by_size.begin(), by_size.end(), [&](int a, int b) { return rows_from[a] > rows_from[b]; });
  // A lone cohort can be mistaken for no other, and is better off with the rows that are often read.
  if (never < 2 || rows_from[by_size[1]] < fewest_rows) return cohorts;
  for (int k = 0; k < std::min(count - 1, never) && rows_from[by_size[k]] >= fewest_rows; ++k)
    cohort_of_step[by_size[k]] = k + 1;
  for (int row = 0; row < samples.rows(); ++row) cohorts[row] = cohort_of_step[first_step[row]];
  return cohorts;
}

}  // namespace mase::tensor
