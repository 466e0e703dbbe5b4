#include "methods/tensor/power_blend.hpp"

#include <algorithm>
#include <numeric>

#include "core/random.hpp"
#include "methods/tensor/forecast.hpp"
#include "methods/tensor/interpolation.hpp"

namespace mase::tensor {
namespace {

constexpr int folds = 3;

constexpr FactorModel::Shape power_shape(int rank) { return {rank, 4, true}; }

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

PowerBlend::Trial::Trial(const WindowData& problem, Samples own, Exchange& exchange)
    : samples(std::move(own)),
      rank_one(samples, problem.positions, power_shape(1), problem.options.seed, exchange),
      rank_two(samples, problem.positions, power_shape(2), problem.options.seed, exchange) {}

PowerBlend::PowerBlend(const WindowData& problem, Samples samples, Exchange& exchange)
    : positions_(problem.positions) {
  const Samples& all = trials_.emplace_back(problem, std::move(samples), exchange).samples;
  const int gap = usual_gap(all, exchange);
  for (int fold = 0; fold < folds; ++fold)
    trials_.emplace_back(problem, thin(all, fold, gap, problem.options.seed), exchange);
}

std::vector<FactorModel*> PowerBlend::models() {
  std::vector<FactorModel*> models;
  for (Trial& trial : trials_) models.insert(models.end(), {&trial.rank_one, &trial.rank_two});
  return models;
}

BlendScores PowerBlend::score_blends(Exchange& exchange) const {
  const Samples& all = trials_[0].samples;
  BlendScores scores;
  std::vector<double> line(all.steps());
  for (auto trial = trials_.begin() + 1; trial != trials_.end(); ++trial) {
    Forecast one(trial->rank_one, exchange), two(trial->rank_two, exchange);
    for (int row = 0; row < all.rows(); ++row) {
      for (int j = 0; j < 2; ++j) {
        std::span<const Sample> kept = trial->samples.fiber(row, j);
        if (kept.size() == all.fiber(row, j).size()) continue;
        interpolate(kept, positions_, line);
        one.compute(row, j);
        two.compute(row, j);
        for (const Sample& sample : all.fiber(row, j)) {
          const int k = sample.step;
          if (!kept.empty() && kept[0].step == k) {
            kept = kept.subspan(1);
          } else {
            scores.add(row, j, line[k] - sample.value, one.mean[k] - sample.value,
                       two.mean[k] - sample.value);
          }
        }
      }
    }
  }
  scores.pool(exchange);
  return scores;
}

void PowerBlend::fill(const Frame& frame, Completion& completion, Exchange& exchange) const {
  const BlendScores scores = score_blends(exchange);
  const Trial& whole = trials_[0];
  const Interpolation interpolation(whole.samples, positions_, exchange);
  Forecast one(whole.rank_one, exchange), two(whole.rank_two, exchange);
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
      // Nor of the read entries. The models may correct a reading only as far as they have earned trust.
      for (const Sample& sample : read)
        fiber[sample.step] = std::lerp(sample.value, fiber[sample.step], w.sum());
      frame.restore(node, active + j, fiber, completion.state);
      frame.restore_variance(node, active + j, two.residual_variance, completion.explained);
    }
  }
}

}  // namespace mase::tensor
