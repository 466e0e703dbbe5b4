#pragma once

#include <array>
#include <deque>
#include <vector>

#include "methods/tensor/blend_scores.hpp"
#include "methods/tensor/factor_model.hpp"
#include "methods/tensor/scaling.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// Power, as a blend of interpolation and of factor models of rank 1 and 2.
///
/// Household load is mostly not low-rank, and which of the three does best depends on the step length
/// and on the solar share. So each fold of the nodes has its readings thinned to the usual real gap,
/// the models are fitted without them, and the blend that predicts them best is the one used.
/// Its errors there also calibrate the sigmas, which come from the posterior of the model of rank 2
/// and the blend's distance from that model.
class PowerBlend {
 public:
  /// Collective.
  PowerBlend(const WindowData& problem, Samples samples, Exchange& exchange);

  /// These are to be fitted before `fill`.
  std::vector<FactorModel*> models();

  /// Collective.
  void fill(const Scaling& scaling, Completion& completion, Exchange& exchange) const;

 private:
  /// A set of samples and the models that are fitted to it.
  struct Trial {
    Trial(const WindowData& problem, Samples own, bool rough, Exchange& exchange);

    Samples samples;
    FactorModel rank_one, rank_two;
  };

  /// The errors at one withheld reading, and the variances that go with them.
  struct Withheld {
    int row, quantity;
    double of_interpolation, of_first, of_second;
    double variance, noise;
  };

  std::vector<Withheld> predict_withheld(Exchange& exchange) const;
  /// The factors on the sigmas of p and q.
  static std::array<double, 2> calibrate(std::span<const Withheld> withheld, const BlendScores& scores,
                                         Exchange& exchange);

  std::span<const double> positions_;
  std::deque<Trial> trials_;  ///< With all samples, then one for each fold.
};

}  // namespace mase::tensor
