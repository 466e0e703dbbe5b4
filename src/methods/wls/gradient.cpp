// The projected gradient, step by step: when it starts afresh and when it stops. descent.hpp has the algebra.

#include <memory>
#include <utility>

#include "areas/lossy_links.hpp"
#include "estimation/diagnosis.hpp"
#include "estimation/stepwise.hpp"
#include "methods/wls/descent.hpp"

namespace mase::wls {
namespace {

class Gradient : public Stepwise {
 public:
  Gradient(const Options& options, Subnetwork area, std::vector<Bound> bounds, Exchange& exchange)
      : Stepwise(options, std::move(area), exchange),
        options_(options),
        bounds_(std::move(bounds)),
        links_(exchange, options.links, options.seed) {
    for (Bound& bound : bounds_) bound.node = model_.shown()[bound.node];
  }

  std::vector<double> save() const override;
  void restore(const std::vector<double>& saved) override { saved_ = saved; }

 private:
  using Failure = StepFit::Failure;

  static constexpr int default_iterations = 5000;
  static constexpr double default_tolerance = 1e-7;  // p.u.
  /// So many iterations have feedback each. Later ones come in rounds, which end with it.
  static constexpr int with_feedback = 20;
  static constexpr int longest_round = 500;
  /// The sensitivities are renewed for each round, and when the voltages may have moved this far, in p.u.
  static constexpr double stale = 0.02;

  StepFit solve(const Step& step) override;
  Failure descend(const Step& step);
  /// Returns the rank that H lacks.
  int find_unobservable(const Step& step, const OperatingPoint& point);
  bool tracks() const { return options_.iterations == 1; }

  Options options_;
  std::vector<Bound> bounds_;
  LossyLinks links_;
  std::vector<double> saved_;  ///< From `restore`, until the next step takes it up.
  std::unique_ptr<Descent> descent_;
  double moved_ = 0;  ///< Since the sensitivities were taken.
};

StepFit::Failure Gradient::descend(const Step& step) {
  const bool resume = tracks() && descent_;
  if (!descent_) descent_ = std::make_unique<Descent>(model_, exchange_, links_);
  if (!resume) moved_ = 0;
  std::vector<Box> boxes =
      boxes_at(step.time, descent_->ports(), model_.admittance().nodes(), options_, bounds_);
  if (!descent_->begin(posed_.problem, std::move(boxes), resume)) return Failure::contradictory;
  const int iterations = options_.iterations.value_or(default_iterations);
  for (int iteration = 1, round_began = 0; iteration <= iterations; ++iteration) {
    const bool spent = descent_->spent();
    const bool feedback = iteration <= with_feedback || spent || iteration == round_began + longest_round ||
                          iteration == iterations;
    const std::optional<double> change = descent_->iterate(feedback);
    if (!change) return Failure::contradictory;
    log(step, descent_->objective() + posed_.scatter, *change);
    if (!feedback) continue;
    if (spent && *change < options_.tolerance.value_or(default_tolerance)) return Failure::no_failure;
    round_began = iteration;
    moved_ += *change;
    if (iteration >= with_feedback) descent_->restart();
    if (iteration >= with_feedback || moved_ > stale) {
      descent_->linearise();
      moved_ = 0;
    }
  }
  if (tracks()) return Failure::no_failure;
  return options_.iterations ? Failure::iteration_limit : Failure::ill_conditioned;
}

int Gradient::find_unobservable(const Step& step, const OperatingPoint& point) {
  LeastSquares solver(model_, exchange_);
  solver.pose(posed_.problem, point);
  const Diagnosis diagnosis = diagnose(model_, step.readings, posed_, solver, exchange_);
  std::vector<int>& unobservable = step.estimate.unobservable;
  unobservable.insert(unobservable.end(), diagnosis.unobservable.begin(), diagnosis.unobservable.end());
  return diagnosis.lacking_rank;
}

std::vector<double> Gradient::save() const {
  if (!tracks() || !descent_) return saved_;
  std::vector<double> saved = descent_->save();
  saved.push_back(moved_);
  return saved;
}

StepFit Gradient::solve(const Step& step) {
  if (const std::vector<double> saved = std::exchange(saved_, {}); !saved.empty() && !step.model_changed) {
    descent_ = std::make_unique<Descent>(model_, exchange_, links_);
    descent_->restore(saved);
    moved_ = saved.back();
  }
  if (step.model_changed) descent_.reset();
  const bool afresh = !tracks() || !descent_;
  pose_step(model_, options_, step.readings, step.residuals, exchange_, posed_);
  StepFit fit;
  fit.failure = descend(step);
  const bool lost = fit.failure == Failure::contradictory;
  const OperatingPoint& point = lost ? model_.start() : descent_->point();
  model_.write(point, step.index, step.estimate.state);
  fill_estimates(model_, point, posed_, step.readings, step.residuals);

  const int lacking = posed_.has_weak_priors && afresh ? find_unobservable(step, point) : 0;
  if (fit.failure > Failure::iteration_limit && lacking > 0) fit.failure = Failure::too_few_readings;
  fit.chi_square = lost ? no_value : descent_->objective() + posed_.scatter;
  // The test holds only at the optimum, which the tracker never reaches. A bound that binds is one more
  // equation.
  if (!tracks()) {
    const int held = static_cast<int>(exchange_.sum(descent_->held()));
    fit.degrees_of_freedom = std::max(0, posed_.surplus + lacking + held);
  }
  if (lost) descent_.reset();
  return fit;
}

}  // namespace

std::unique_ptr<Estimator> make_gradient(const Options& options, Subnetwork area, std::vector<Bound> bounds,
                                         Exchange& exchange) {
  return std::make_unique<Gradient>(options, std::move(area), std::move(bounds), exchange);
}

}  // namespace mase::wls
