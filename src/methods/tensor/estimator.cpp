#include "methods/tensor/estimator.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "core/angles.hpp"
#include "estimation/bad_data.hpp"
#include "methods/tensor/column_set.hpp"
#include "methods/tensor/daily_blend.hpp"
#include "methods/tensor/gross_errors.hpp"
#include "methods/tensor/interpolation.hpp"
#include "methods/tensor/outlier_removal.hpp"
#include "methods/tensor/overlap_prior.hpp"
#include "methods/tensor/residuals.hpp"
#include "methods/tensor/scaling.hpp"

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

/// A precise reading can be many sigmas off and do no harm. And a power that is far off may well be real.
bool is_far_off_voltage(const Reading& reading, const Residual& residual) {
  constexpr double least_gap = 2 * swing;
  const double gap = std::abs(reading.value - residual.estimate);
  return is_voltage(reading.quantity) && (reading.quantity == Quantity::va ? radians(gap) : gap) > least_gap;
}

/// What an estimator takes from one window into the next.
struct Memory {
  /// Format 1 has the first part alone.
  void serialize(auto& archive, int format) {
    overlap.serialize(archive);
    if (format == 1) return;
    daily.serialize(archive);
    warm_start.serialize(archive);
    serialize_size(archive, outliers);
    archive(outliers);
  }

  OverlapPrior overlap;
  DailyBlend daily;
  WarmStart warm_start;
  /// The sorted `reading_key`s of the outliers that the next window may share. It could not always find them
  /// itself: the last reading of a meter that fell silent has no others beside it in the end.
  std::vector<std::int64_t> outliers;
};

class TensorEstimator : public Estimator {
 public:
  TensorEstimator(Nodes nodes, const Options& options, Exchange& exchange)
      : nodes_(std::move(nodes)),
        options_(options),
        exchange_(exchange),
        memory_{OverlapPrior(nodes_.size()), DailyBlend(nodes_, options.seed), {}, {}} {}

  Estimate estimate(const Window& window) override {
    const bool learns = options_.solver == Solver::bayes && options_.first_format > 1;
    const bool robust = learns && options_.bad_data != BadData::off;
    memory_.warm_start.move_to(window.first_step, window.steps());
    Estimate estimate;
    estimate.residuals.resize(window.readings.size());
    if (robust) leave_out_gross_errors(window, estimate);
    Completion completion = options_.bad_data == BadData::remove ? complete_without_bad_data(window, estimate)
                            : robust                             ? complete_despite_outliers(window, estimate)
                                                                 : complete(window, options_, estimate);
    if (!completion.converged) report_no_convergence(window, estimate);
    if (robust) remember_outliers(window, estimate);

    Window believed = window;
    believed.readings = not_removed(window, estimate);
    constexpr double anchor_half_life = 8;
    memory_.overlap.anchor(believed, options_.first_format > 1 ? anchor_half_life : INFINITY,
                           completion.state);
    if (learns) {
      const auto cpd = [&](std::vector<Reading> readings) {
        return trial_state(window, std::move(readings));
      };
      memory_.daily.apply(believed, cpd, completion.state, exchange_);
    }
    memory_.overlap.keep(believed, completion);

    estimate.state = std::move(completion.state);
    settle_statuses(estimate.residuals);
    if (options_.solver == Solver::bayes) settle_sigmas(estimate.state);
    return estimate;
  }

  std::vector<double> save() const override {
    ValueWriter writer;
    Memory(memory_).serialize(writer, options_.first_format);
    return std::move(writer.values);
  }

  void restore(const std::vector<double>& saved) override {
    ValueReader reader(saved);
    memory_.serialize(reader, options_.first_format);
  }

 private:
  Completion solve(const Window& window, std::vector<Reading> readings, const Options& options,
                   WarmStart* warm_start = nullptr) {
    const Meters meters =
        sort_by_node(memory_.overlap.join(std::move(readings), window.first_step), nodes_.size());
    const std::vector<double> positions = step_positions(window.times);
    const auto solver = options.solver == Solver::admm  ? complete_admm
                        : options.solver == Solver::nls ? complete_nls
                                                        : complete_bayes;
    return solver({nodes_, meters, positions, options, warm_start}, exchange_);
  }

  /// A trial gives only weights, so a rough fit will do.
  State trial_state(const Window& window, std::vector<Reading> readings) {
    Options rough = options_;
    rough.tolerance = 5 * options_.tolerance.value_or(bayes_tolerance);
    return solve(window, std::move(readings), rough).state;
  }

  /// Fits the readings that are not removed, and brings the residuals and the history up to date.
  Completion complete(const Window& window, const Options& options, Estimate& estimate) {
    const bool goes_on = options.series_grows && options.first_format > 1;
    Completion completion =
        solve(window, not_removed(window, estimate), options, goes_on ? &memory_.warm_start : nullptr);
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
    OutlierRemoval outliers(window.readings, nodes_.size(), exchange_);
    // At a node that is seldom read, the full model can bend to a gross error. One of rank 1 cannot.
    Options stiff;
    stiff.solver = Solver::bayes;
    stiff.rank = 1;
    stiff.first_format = options_.first_format;
    for (int round = 0; round < most_stiff_rounds; ++round) {
      complete(window, stiff, estimate);
      if (!outliers.remove_worst(estimate.residuals)) break;
    }
    Completion completion;
    fit_without_bad_data(
        [&] { completion = complete(window, options_, estimate); },
        [&] { return outliers.take_back(estimate.residuals) || outliers.remove_worst(estimate.residuals); },
        [] { return most_rounds; }, estimate.residuals, estimate.warnings);
    return completion;
  }

  /// `complete`, and again without the readings that lie very far off. Lesser suspects stay in the fit.
  Completion complete_despite_outliers(const Window& window, Estimate& estimate) {
    constexpr int most_fits = 3;
    constexpr double outlier_threshold = 2 * suspect_threshold;
    OutlierRemoval outliers(window.readings, nodes_.size(), exchange_);
    for (int fits = 1;; ++fits) {
      Completion completion = complete(window, options_, estimate);
      if (fits == most_fits || !completion.converged) return completion;
      const bool took_back = outliers.take_back(estimate.residuals);
      std::vector<Residual> screened = estimate.residuals;
      for (std::size_t i = 0; i < screened.size(); ++i) {
        if (!is_far_off_voltage(window.readings[i], screened[i])) screened[i].normalized = 0;
      }
      if (!outliers.remove_worst(screened, outlier_threshold) && !took_back) return completion;
      for (std::size_t i = 0; i < screened.size(); ++i) estimate.residuals[i].status = screened[i].status;
    }
  }

  std::int64_t reading_key(const Window& window, const Reading& reading) const {
    const std::int64_t entry =
        std::int64_t{window.first_step + reading.step} * nodes_.size() + reading.location;
    return entry * std::ssize(Snapshot().values) + static_cast<int>(reading.quantity);
  }

  void leave_out_gross_errors(const Window& window, Estimate& estimate) {
    const std::vector<bool> gross = find_gross_errors(window, nodes_.size(), exchange_);
    for (std::size_t i = 0; i < gross.size(); ++i) {
      if (gross[i] || std::ranges::binary_search(memory_.outliers, reading_key(window, window.readings[i])))
        estimate.residuals[i].status = Status::removed;
    }
  }

  void remember_outliers(const Window& window, const Estimate& estimate) {
    memory_.outliers.clear();
    for (std::size_t i = 0; i < window.readings.size(); ++i) {
      const Residual& residual = estimate.residuals[i];
      if (residual.status == Status::removed && std::abs(residual.normalized) > suspect_threshold)
        memory_.outliers.push_back(reading_key(window, window.readings[i]));
    }
    std::ranges::sort(memory_.outliers);
  }

  /// Only `bad_data: remove` reports a reading as removed.
  void settle_statuses(std::span<Residual> residuals) const {
    for (Residual& residual : residuals) {
      if (residual.status == Status::removed && options_.bad_data != BadData::remove)
        residual.status = std::abs(residual.normalized) > suspect_threshold ? Status::suspect : Status::used;
      if (!options_.uncertainty) residual.normalized = no_value;
    }
    mark_suspects(options_.bad_data, residuals);
  }

  /// Empties the sigmas that would only repeat a prior.
  void settle_sigmas(State& state) {
    unsigned read_here = 0;
    for (int node = 0; node < state.nodes; ++node) {
      read_here |= memory_.overlap.ever_read(node);
      for (int step = 0; step < state.steps; ++step) {
        const std::size_t at = state.at(step, node);
        // An unread angle is taken from its phase, which a transformer may have shifted by 30°.
        if ((memory_.overlap.ever_read(node) & of_angle) == 0) state.sigma_va[at] = no_value;
        if (nodes_.zero_injection[node]) state.sigma_p[at] = state.sigma_q[at] = 0;
      }
    }
    if (!exchange_.any((read_here & of_p) != 0) || !options_.uncertainty)
      std::ranges::fill(state.sigma_p, no_value);
    if (!exchange_.any((read_here & of_q) != 0) || !options_.uncertainty)
      std::ranges::fill(state.sigma_q, no_value);
    if (options_.uncertainty) return;
    std::ranges::fill(state.sigma_vm, no_value);
    std::ranges::fill(state.sigma_va, no_value);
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
  Memory memory_;
};

}  // namespace

std::unique_ptr<Estimator> make_estimator(Nodes nodes, const Options& options, Exchange& exchange) {
  return std::make_unique<TensorEstimator>(std::move(nodes), options, exchange);
}

}  // namespace mase::tensor
