#pragma once

#include <deque>
#include <vector>

#include "methods/tensor/blend_scores.hpp"
#include "methods/tensor/factor_model.hpp"
#include "methods/tensor/frame.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// Power, as a blend of interpolation and of factor models of rank 1 and 2.
///
/// Household load is mostly not low-rank, and which of the three does best depends on the step length
/// and on the solar share. So each fold of the nodes has its readings thinned to the usual real gap,
/// the models are fitted without them, and the blend that predicts them best is the one used.
class PowerBlend {
 public:
  /// Collective.
  PowerBlend(const WindowData& problem, Samples samples, Exchange& exchange);

  /// These are to be fitted before `fill`.
  std::vector<FactorModel*> models();

  /// Collective.
  void fill(const Frame& frame, Completion& completion, Exchange& exchange) const;

 private:
  /// A set of samples and the models that are fitted to it.
  struct Trial {
    Trial(const WindowData& problem, Samples own, Exchange& exchange);

    Samples samples;
    FactorModel rank_one, rank_two;
  };

  BlendScores score_blends(Exchange& exchange) const;

  std::span<const double> positions_;
  std::deque<Trial> trials_;  ///< With all samples, then one for each fold.
};

}  // namespace mase::tensor
