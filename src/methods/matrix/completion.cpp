#include "methods/matrix/completion.hpp"

namespace mase::matrix {

void Completion::add(int step, Row row, int node, double value, double sigma) {
  const int at = step * rows_per_step + row;
  const double weight = 1 / (sigma * sigma);
  weights(at, node) += weight;
  values(at, node) += (value - values(at, node)) * weight / weights(at, node);
}

void Completion::powers_of(const MatrixXd& x, int step, std::vector<Complex>& ds) const {
  const int first = step * rows_per_step;
  ds.clear();
  for (const LoadUnknown& loaded : flows[step]->model().ratings().loaded) {
    const int column = flows[step]->column(loaded.node);
    ds.push_back(power_unit * loaded.kva() * Complex(x(first + p_row, column), x(first + q_row, column)));
  }
}

}  // namespace mase::matrix
