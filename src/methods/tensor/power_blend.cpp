#include "methods/tensor/power_blend.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/random.hpp"
#include "methods/tensor/band_calibration.hpp"
#include "methods/tensor/interpolation.hpp"
#include "methods/tensor/residual_smoother.hpp"

namespace mase::tensor {
namespace {

constexpr int folds = 3;

/// The models of a fold give only the weights, so they may be fitted fast and roughly.
FactorModel::Structure power_structure(int rank, bool rough) {
  return {.rank = rank,
          .fiber_freedom = 4,
          .residual_follows_time = true,
          .slack = rough ? 2.0 : 1.0,
          .momentum = rough ? Momentum::usual_beta : 0};
}

/// The length of the gap that the median missing entry of a read fiber lies in.
int usual_gap(const Samples& samples, Exchange& exchange) {
  std::vector<double> missing(samples.steps() + 1);  // by the length of their gap
  for (int row = 0; row < samples.rows(); ++row) {
    for (int j = 0; j < samples.quantities(); ++j) {
      int previous = -1;
      const auto reach = [&](int step) { missing[step - previous - 1] += step - previous - 1; };
      for (const Sample& sample : samples.fiber(row, j)) {
        reach(sample.step);
        previous = sample.step;
      }
      if (previous >= 0) reach(samples.steps());
    }
  }
  exchange.sum(missing);
  std::partial_sum(missing.begin(), missing.end(), missing.begin());
  const auto median = std::lower_bound(missing.begin(), missing.end(), missing.back() / 2);
  return std::max(1, static_cast<int>(median - missing.begin()));
}

/// `samples`, but the nodes of `fold` keep only readings that lie more than `gap` steps apart.
Samples thin(const Samples& samples, int fold, int gap, int seed) {
  Samples thinned(samples.nodes(), samples.quantities(), samples.steps());
  std::vector<Sample> kept;
  for (int row = 0; row < samples.rows(); ++row) {
    Random random = Random(seed).at(samples.nodes().names[samples.node(row)]);
    const int spacing = static_cast<int>(random.uniform() * folds) == fold ? gap + 1 : 1;
    kept.clear();
    for (const Sample& sample : samples.row(row)) {
      const bool opens_fiber = kept.empty() || kept.back().quantity != sample.quantity;
      if (opens_fiber || sample.step >= kept.back().step + spacing) kept.push_back(sample);
    }
    thinned.add_row(samples.node(row), kept);
  }
  return thinned;
}

}  // namespace

PowerBlend::Trial::Trial(const WindowData& problem, Samples own, bool rough, Exchange& exchange)
    : samples(std::move(own)),
      rank_one(samples, problem.positions, power_structure(1, rough), problem.options.seed, exchange,
               problem.starts_cold()),
      rank_two(samples, problem.positions, power_structure(2, rough), problem.options.seed, exchange,
               problem.starts_cold()) {}

PowerBlend::PowerBlend(const WindowData& problem, Samples samples, Exchange& exchange)
    : positions_(problem.positions) {
  const Samples& all = trials_.emplace_back(problem, std::move(samples), false, exchange).samples;
  const int gap = usual_gap(all, exchange);
  for (int fold = 0; fold < folds; ++fold)
    trials_.emplace_back(problem, thin(all, fold, gap, problem.options.seed),
                         problem.options.first_format > 1, exchange);
}

std::vector<FactorModel*> PowerBlend::models() {
  std::vector<FactorModel*> models;
  for (Trial& trial : trials_) models.insert(models.end(), {&trial.rank_one, &trial.rank_two});
  return models;
}

std::vector<PowerBlend::Withheld> PowerBlend::predict_withheld(Exchange& exchange) const {
  const Samples& all = trials_[0].samples;
  std::vector<Withheld> withheld;
  std::vector<double> line(all.steps());
  for (auto trial = trials_.begin() + 1; trial != trials_.end(); ++trial) {
    ResidualSmoother one(trial->rank_one, exchange), two(trial->rank_two, exchange);
    for (int row = 0; row < all.rows(); ++row) {
      for (int j = 0; j < 2; ++j) {
        std::span<const Sample> kept = trial->samples.fiber(row, j);
        if (kept.size() == all.fiber(row, j).size()) continue;
        interpolate(kept, positions_, line);
        one.compute(row, j);
        two.compute(row, j);
        two.compute_variance(row, j);
        for (const Sample& sample : all.fiber(row, j)) {
          const int k = sample.step;
          if (!kept.empty() && kept[0].step == k) {
            kept = kept.subspan(1);
          } else {
            withheld.push_back({row, j, line[k] - sample.value, one.mean[k] - sample.value,
                                two.mean[k] - sample.value, two.variance[k], sample.noise});
          }
        }
      }
    }
  }
  return withheld;
}

std::array<double, 2> PowerBlend::calibrate(std::span<const Withheld> withheld, const BlendScores& scores,
                                            Exchange& exchange) {
  std::array<BandCalibration, 2> bands;
  std::pair fiber(none, none);
  Eigen::Vector2d w = Eigen::Vector2d::Zero();
  for (const Withheld& e : withheld) {
    if (std::exchange(fiber, {e.row, e.quantity}) != std::pair(e.row, e.quantity))
      w = scores.weights(e.row, e.quantity);
    const double error = (1 - w.sum()) * e.of_interpolation + w[0] * e.of_first + w[1] * e.of_second;
    bands[e.quantity].add(error, e.variance + std::pow(error - e.of_second, 2), e.noise);
  }
  for (BandCalibration& band : bands) band.pool(exchange);
  return {bands[0].factor(), bands[1].factor()};
}

void PowerBlend::fill(const Scaling& scaling, Completion& completion, Exchange& exchange) const {
  const std::vector<Withheld> withheld = predict_withheld(exchange);
  BlendScores scores;
  for (const Withheld& e : withheld)
    scores.add(e.row, e.quantity, e.of_interpolation, e.of_first, e.of_second);
  scores.pool(exchange);
  const std::array<double, 2> band_factors = calibrate(withheld, scores, exchange);

  const Trial& whole = trials_[0];
  const Interpolation interpolation(whole.samples, positions_, exchange);
  ResidualSmoother one(whole.rank_one, exchange), two(whole.rank_two, exchange);
  std::vector<double> fiber(whole.samples.steps());
  for (int row = 0; row < whole.samples.rows(); ++row) {
    const int node = whole.samples.node(row);
    for (int j = 0; j < 2; ++j) {
      interpolation.fill(row, j, fiber);
      one.compute(row, j);
      two.compute(row, j);
      // The trials say nothing of a fiber that is never read: there, half is the models'.
      const std::span<const Sample> read = whole.samples.fiber(row, j);
      const Eigen::Vector2d w = read.empty() ? Eigen::Vector2d(0.25, 0.25) : scores.weights(row, j);
      for (std::size_t k = 0; k < fiber.size(); ++k) {
        fiber[k] += w[0] * (one.mean[k] - fiber[k]) + w[1] * (two.mean[k] - fiber[k]);
      }
      // Nor of the read entries. There the models correct a reading in proportion to their weight.
      for (const Sample& sample : read)
        fiber[sample.step] = std::lerp(sample.value, fiber[sample.step], w.sum());
      scaling.restore(node, active + j, fiber, completion.state);
      scaling.restore_variance(node, active + j, two.residual_variance, completion.explained);
      two.compute_variance(row, j);
      for (std::size_t k = 0; k < fiber.size(); ++k)
        two.variance[k] =
            band_factors[j] * band_factors[j] * (two.variance[k] + std::pow(fiber[k] - two.mean[k], 2));
      for (const Sample& sample : read) two.variance[sample.step] = sample.noise;
      scaling.restore_sigma(node, active + j, two.variance, completion.state);
    }
  }
}

}  // namespace mase::tensor
