#include "estimation/sequential_estimator.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "estimation/bad_data.hpp"
#include "estimation/state_sigmas.hpp"
#include "estimation/switch_search.hpp"

namespace mase {

SequentialEstimator::SequentialEstimator(const Settings& settings, Subnetwork area, Exchange& exchange)
    : Stepwise(settings, std::move(area), exchange),
      newton_(model_, settings_, exchange),
      equipment_(model_),
      loads_(model_) {}

Moment SequentialEstimator::moment_of(const Step& step) {
  return step.window.origin ? Moment::on_clock(*step.window.origin + step.time)
                            : Moment::of_step(step.window.first_step + step.index);
}

DeviceMemory SequentialEstimator::save_devices() const {
  DeviceMemory memory = Stepwise::save_devices();
  equipment_.save(memory);
  if (learns()) loads_.save(memory);
  memory[" misfit"] = {usual_misfit_};
  return memory;
}

void SequentialEstimator::restore_devices(const DeviceMemory& memory) {
  Stepwise::restore_devices(memory);
  if (settings_.estimates_equipment) equipment_.restore(memory);
  loads_.restore(memory);
  const auto misfit = memory.find(" misfit");
  usual_misfit_ = misfit == memory.end() ? 1 : misfit->second.at(0);
}

const Diagnosis& SequentialEstimator::diagnosis(const Step& step) {
  if (diagnosis_) return *diagnosis_;
  if (!wants_variances() && failure_ != Failure::contradictory) newton_.solver().factor();
  return diagnosis_.emplace(diagnose(model_, step.readings, posed_, newton_.solver(), exchange_));
}

void SequentialEstimator::fit_once(const Step& step) {
  pose_step(model_, settings_, step.readings, step.residuals, exchange_, posed_, [&] {
    if (learns()) loads_.refine(moment_of(step), posed_, exchange_);
  });
  const int laws = equipment_.pose(posed_.problem);
  failure_ =
      newton_.solve(posed_.problem, posed_.has_currents, wants_variances() && !has_equipment_,
                    [&](double objective, double change) { log(step, objective + posed_.scatter, change); });
  LeastSquares& solver = newton_.solver();
  differences_ = residuals_of(posed_, solver, step.readings);
  share_ = solver.objective() + posed_.scatter;
  std::array<double, 2> sums{share_, static_cast<double>(laws)};
  exchange_.sum(sums);
  chi_square_ = sums[0];
  posed_.surplus += static_cast<int>(sums[1]);

  diagnosis_.reset();
  // What is carried to the next step must not depend on where this one started, so its factors are of the
  // optimum.
  if (has_equipment_ && failure_ != Failure::contradictory) solver.factor();
  // The variances have to belong to the same linear model.
  if (failure_ == Failure::contradictory) solver.pose(posed_.problem, model_.start());
  if (wants_variances() || posed_.has_weak_priors || failure_ != Failure::no_failure) diagnosis(step);
  if (wants_variances() || failure_ != Failure::no_failure)
    normalise(diagnosis(step), posed_, differences_, step.residuals);
}

void SequentialEstimator::fit(const Step& step) {
  constexpr int most_revisions = 4;
  for (int revision = 0;; ++revision) {
    fit_once(step);
    if (!diagnosis_ || failure_ == Failure::contradictory) return;
    if (revision == 0 && has_equipment_)
      equipment_.weigh_capacitor_laws(step.window.capacitor_laws, newton_.point(), diagnosis_->covariance(),
                                      exchange_);
    const bool revised = equipment_.revise(newton_.solver(), diagnosis_->covariance());
    if (!has_equipment_ || !exchange_.any(revised) || revision == most_revisions) return;
  }
}

bool SequentialEstimator::blames_a_transformer(const Step& step) {
  constexpr double least_gain = 50;
  const double excess = chi_square_ - degrees_of_freedom();
  if (!step.window.frees_ratios || failure_ != Failure::no_failure || excess < least_gain) return false;
  const Diagnosis& found = diagnosis(step);
  double worst = 0;  // what removing one reading would gain
  for (std::size_t k = 0; k < differences_.size(); ++k) {
    if (found.residual_variance[k] > 0)
      worst = std::max(worst, differences_[k] * differences_[k] / found.residual_variance[k]);
  }
  const EquipmentFilter::Ratio ratio = equipment_.best_ratio(newton_.solver(), found.covariance());
  const double best = exchange_.max(ratio.gain);
  if (best < std::max({least_gain, excess / 2, 1.5 * exchange_.max(worst)})) return false;
  if (ratio.gain == best) {
    step.estimate.warnings.push_back(
        fmt::format("the voltages behind {} fit another ratio than the feeder's, about {:+.1f}%, so it is "
                    "estimated; correct its tap, or see mase calibrate",
                    full_name(model_.network().branches[ratio.transformer]), 100 * ratio.change));
    equipment_.free_ratio(ratio.transformer);
  }
  return has_equipment_ = true;
}

double SequentialEstimator::misfit_without_supply() const {
  double sum = 0;
  JacobianRow jacobian;
  for (const Problem::Observation& observation : posed_.problem.observations) {
    linearise_reading(model_, observation.meter_point, observation.quantity, newton_.point(), jacobian);
    if (jacobian.is_constant()) sum += std::pow(observation.value / observation.sigma, 2);
  }
  return sum;
}

double SequentialEstimator::gain_at(NodeId node, const Covariance& covariance) const {
  return model_.admittance().is_live(node) ? covariance.gain_from_current(node) : 0;
}

bool SequentialEstimator::suspects_a_tie(const Step& step) {
  // Among gross errors the gains are no chi-square variables, and some tie would be tried at every step.
  constexpr double gross_misfit = 4;
  const std::vector<Tie>& ties = step.window.ties;
  if (ties.empty() || failure_ != Failure::no_failure || chi_square_ > gross_misfit * degrees_of_freedom())
    return false;
  const Covariance& covariance = diagnosis(step).covariance();
  const double excess = lasting_excess(usual_misfit_ * degrees_of_freedom(), usual_misfit_);
  std::vector<double> shares(ties.size());
  for (std::size_t k = 0; k < ties.size(); ++k) {
    for (const int end : ties[k].ends)
      shares[k] += gain_at(model_.shown()[end], covariance) / (usual_misfit_ * ties[k].least_gain + excess);
  }
  exchange_.sum(shares);
  return std::ranges::max(shares) > 1;
}

bool SequentialEstimator::halts(const Step& step) {
  constexpr double least_gain = 10;
  if (step.index < step.window.halts_from) return false;
  const double expected = usual_misfit_ * degrees_of_freedom();
  const bool must = step.index == step.window.must_halt_at || suspects_a_tie(step);
  if (!must && !is_surprising(chi_square_, expected, usual_misfit_)) return false;
  const Covariance& covariance = diagnosis(step).covariance();
  Halt halt{step.index, chi_square_, expected, {}, usual_misfit_};
  double largest = misfit_without_supply();
  for (const NodeId node : model_.shown())
    largest = std::max(largest, halt.gains.emplace_back(gain_at(node, covariance)));
  // Errors that are scattered over the feeder are no switching.
  largest = exchange_.max(largest);
  const bool is_far =
      tries_every_tie(halt, static_cast<int>(exchange_.sum(static_cast<double>(halt.gains.size()))));
  if (!must && !is_far && failure_ == Failure::no_failure &&
      largest < std::max((chi_square_ - expected) / 30, least_gain))
    return false;
  step.estimate.halt = std::move(halt);
  return true;
}

void SequentialEstimator::remove_bad_data(const Step& step) {
  constexpr int most_rounds = 30;
  BadDataScreen screen(step.readings);
  bool fitted = true;
  const auto review = [&] {
    const Diagnosis& found = diagnosis(step);
    normalise_removed(model_, found.covariance(), newton_.point(), step.readings, step.residuals);
    std::vector<double> redundancy = found.residual_variance;
    const bool any_stands_out = std::ranges::any_of(step.residuals, [](const Residual& r) {
      return r.status == Residual::Status::used && std::abs(r.normalized) > suspect_threshold;
    });
    std::vector<bool> stays(redundancy.size());
    if (posed_.has_pseudo_measurements && failure_ != Failure::contradictory &&
        exchange_.any(any_stands_out)) {
      stays = checked_by_ratings_alone(step.readings, redundancy, posed_, newton_.solver());
      diagnosis_.reset();
    }
    for (std::size_t k = 0; k < redundancy.size(); ++k)
      redundancy[k] *= stays[k] ? 0 : std::pow(step.readings[k].sigma, -2);
    return screen.review(redundancy, step.residuals, exchange_);
  };
  const auto refit = [&] {
    if (std::exchange(fitted, false)) return;
    equipment_.predict(step.time + step.window.origin.value_or(0), step.window.origin.has_value());
    fit(step);
  };
  fit_without_bad_data(
      refit, review, [] { return most_rounds; }, step.residuals, step.estimate.warnings);
  diagnosis(step);
}

StepFit SequentialEstimator::solve(const Step& step) {
  if (step.model_changed) {
    newton_.start_cold();
    loads_.follow_model();
  }
  if (step.index == 0) has_equipment_ = exchange_.any(!equipment_.is_empty());
  equipment_.predict(step.time + step.window.origin.value_or(0), step.window.origin.has_value());
  fit(step);
  if (step.window.is_trial) return {.chi_square = failure_ == Failure::contradictory ? HUGE_VAL : share_};
  if (halts(step)) return {};
  for (int freed = 0; freed < 3 && blames_a_transformer(step); ++freed) fit(step);
  const double misfit = std::max(1.0, chi_square_ / std::max(degrees_of_freedom(), 1));
  if (settings_.bad_data == BadData::remove) remove_bad_data(step);

  StepFit result{.chi_square = chi_square_, .degrees_of_freedom = degrees_of_freedom(), .failure = failure_};
  if (failure_ > Failure::iteration_limit && diagnosis_ && diagnosis_->lacking_rank > 0)
    result.failure = Failure::too_few_readings;
  report(step, result);
  if (failure_ == Failure::no_failure) {
    // A misfit that no switching explains becomes the usual one at once, and is forgotten as soon as it ends.
    usual_misfit_ =
        misfit > 2 * usual_misfit_ ? misfit : std::min(0.7 * usual_misfit_ + 0.3 * misfit, 1.5 * misfit);
    equipment_.commit();
  }
  if (learns() && failure_ != Failure::contradictory) {
    const LeastSquares& solver = newton_.solver();
    if (loads_.has_learned() && result.failure == Failure::no_failure)
      loads_.widen_unread(moment_of(step), posed_, solver, diagnosis(step).covariance());
    loads_.learn(moment_of(step), posed_, std::array{solver.shared(0), solver.shared(1), solver.shared(2)});
  }
  if (on_step) on_step(step.index, equipment_);
  result.chi_square = share_;
  return result;
}

void SequentialEstimator::report(const Step& step, const StepFit& fit) {
  State& state = step.estimate.state;
  const OperatingPoint& point = newton_.point();
  model_.write(point, step.index, state);
  fill_estimates(model_, point, posed_, step.readings, step.residuals);
  equipment_.report(step.index, point, step.estimate.equipment);
  if (!diagnosis_) return;
  std::ranges::copy(diagnosis_->unobservable, std::back_inserter(step.estimate.unobservable));
  mark_suspects(settings_.bad_data, step.residuals);
  // The state of the rated loads is no fit, and has no sigmas.
  if (!settings_.uncertainty || failure_ == Failure::contradictory) return;
  write_sigmas(model_, diagnosis_->covariance(), point, diagnosis_->vm_variance, step.index, state);
  const double freedom = fit.degrees_of_freedom;
  if (freedom == 0 || fit.chi_square < freedom + 5 * std::sqrt(2 * freedom) + 10 ||
      settings_.first_format == 1)
    return;
  widen_at_misfits(model_, point, step.readings, step.residuals, step.index, state, exchange_);
  if (!fit.is_misfit()) return;
  for (std::vector<double>* sigmas : {&state.sigma_vm, &state.sigma_va, &state.sigma_p, &state.sigma_q}) {
    for (int node = 0; node < state.nodes; ++node)
      (*sigmas)[state.at(step.index, node)] *= std::sqrt(fit.chi_square / freedom);
  }
}

}  // namespace mase
