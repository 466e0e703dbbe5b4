#pragma once

#include <optional>

#include "methods/tensor/cpd.hpp"
#include "methods/tensor/scaling.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// The papers' tensor of five quantities: Re V, Im V, |V|, p and q.
///
/// With `standardise`, each phasor is first turned by its nominal angle, and each fiber is scaled as in
/// `Scaling` and centred. Without, the entries are the readings as they are, and the zeros of zero-injection
/// nodes.
class PaperTensor {
 public:
  /// Collective.
  PaperTensor(const WindowData& problem, Exchange& exchange);

  const Samples& samples() const { return samples_; }

  /// Fills in the state. `residual` is the mean squared residual.
  void restore(const Cpd& cpd, double residual, Completion& completion) const;

 private:
  void take_plain(const Meters& meters);
  void take_standardised(const WindowData& problem, Exchange& exchange);

  std::optional<Scaling> scaling_;
  Samples samples_;
  MatrixXd centres_;  ///< Quantity × node.
};

}  // namespace mase::tensor
