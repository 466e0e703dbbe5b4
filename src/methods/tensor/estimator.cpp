#include "methods/tensor/estimator.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "estimation/bad_data.hpp"
#include "methods/tensor/carry.hpp"
#include "methods/tensor/interpolation.hpp"
#include "methods/tensor/residuals.hpp"
#include "methods/tensor/sieve.hpp"

namespace mase::tensor {
namespace {

using Status = Residual::Status;

std::vector<Reading> not_removed(const Window& window, const Estimate& estimate) {
  std::vector<Reading> readings;
  for (std::size_t i = 0; i < window.readings.size(); ++i) {
    if (estimate.residuals[i].status != Status::removed) readings.push_back(window.readings[i]);
  }
  return readings;
}

class TensorEstimator : public Estimator {
 public:
  TensorEstimator(Nodes nodes, const Options& options, Exchange& exchange)
      : nodes_(std::move(nodes)), options_(options), exchange_(exchange), carry_(nodes_.size()) {}

  Estimate estimate(const Window& window) override {
    Estimate estimate;
    estimate.residuals.resize(window.readings.size());
    Completion completion = options_.bad_data == BadData::remove ? complete_without_bad_data(window, estimate)
                                                                 : complete(window, options_, estimate);
    if (!options_.uncertainty) {
      for (Residual& residual : estimate.residuals) residual.normalized = no_value;
    }
    mark_suspects(options_.bad_data, estimate.residuals);
    if (!completion.converged) report_no_convergence(window, estimate);
    const Window believed{window.first_step, window.times, not_removed(window, estimate),
                          window.next_first_step};
    carry_.anchor(believed, completion.state);
    carry_.keep(believed, completion);
    estimate.state = std::move(completion.state);
    if (!options_.uncertainty)
      std::fill(estimate.state.sigma_vm.begin(), estimate.state.sigma_vm.end(), no_value);
    return estimate;
  }

  std::vector<double> save() const override { return carry_.save(); }
  void restore(const std::vector<double>& saved) override { carry_.restore(saved); }

 private:
  /// Fits the readings that are not removed, and brings the residuals and the history up to date.
  Completion complete(const Window& window, const Options& options, Estimate& estimate) {
    const Meters meters =
        sort_by_node(carry_.join(not_removed(window, estimate), window.first_step), nodes_.size());
    const std::vector<double> positions = step_positions(window.times);
    const auto solve = options.solver == Solver::admm  ? complete_admm
                       : options.solver == Solver::nls ? complete_nls
                                                       : complete_bayes;
    Completion completion = solve({nodes_, meters, positions, options}, exchange_);

    for (std::size_t i = 0; i < window.readings.size(); ++i) {
      const Status status = estimate.residuals[i].status;
      estimate.residuals[i] = compare(window.readings[i], completion, status == Status::used);
      estimate.residuals[i].status = status;
    }
    const double earlier = estimate.history.empty() ? 0 : estimate.history.back().seconds;
    for (const Iteration& row : completion.history)
      estimate.history.push_back({earlier + row.seconds, row.objective, row.change});
    return completion;
  }

  /// `complete`, again and again, until the readings that are left agree with the fit.
  Completion complete_without_bad_data(const Window& window, Estimate& estimate) {
    constexpr int most_stiff_rounds = 3, most_rounds = 12;
    Sieve sieve(window.readings, nodes_.size(), exchange_);
    // At a node that is seldom read, the full model can by_volts to a gross error. One of rank 1 cannot.
    Options stiff;
    stiff.solver = Solver::bayes;
    stiff.rank = 1;
    for (int round = 0; round < most_stiff_rounds; ++round) {
      complete(window, stiff, estimate);
      if (!sieve.remove_worst(estimate.residuals)) break;
    }
    Completion completion;
    fit_without_bad_data(
        [&] { completion = complete(window, options_, estimate); },
        [&] { return sieve.take_back(estimate.residuals) || sieve.remove_worst(estimate.residuals); },
        [] { return most_rounds; }, estimate.residuals, estimate.warnings);
    return completion;
  }

  void report_no_convergence(const Window& window, Estimate& estimate) const {
    if (!exchange_.is_root()) return;
    estimate.mark_all_unconverged(window.steps());
    estimate.warnings.push_back(fmt::format(
        "steps {} to {} had not converged, with a last change of {:.2g}; raise iterations or tolerance, or "
        "lower rank",
        window.first_step + 1, window.first_step + window.steps(), estimate.history.back().change));
  }

  Nodes nodes_;
  Options options_;
  Exchange& exchange_;
  Carry carry_;
};

}  // namespace

std::unique_ptr<Estimator> make_estimator(Nodes nodes, const Options& options, Exchange& exchange) {
  return std::make_unique<TensorEstimator>(std::move(nodes), options, exchange);
}

}  // namespace mase::tensor
