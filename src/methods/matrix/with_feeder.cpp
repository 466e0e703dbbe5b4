// `als` and `admm` with a feeder: from readings to a `Completion`, and from its solution to a state.

#include <cmath>
#include <deque>

#include "core/angles.hpp"
#include "estimation/measurement_model.hpp"
#include "methods/matrix/coverage.hpp"
#include "methods/matrix/estimators.hpp"
#include "methods/matrix/papers.hpp"
#include "methods/matrix/reference.hpp"
#include "methods/matrix/window_models.hpp"

namespace mase::matrix {
namespace {

class WithFeeder : public Estimator {
 public:
  WithFeeder(const Options& options, FeederInput input, Exchange& exchange)
      : options_(options),
        exchange_(exchange),
        label_(std::move(input.label)),
        models_(std::move(input.area), exchange) {}

  Estimate estimate(const Window& window) override;

 private:
  /// Sets the flows and the scales, and tells whether every reference is a power flow.
  bool linearise(std::span<const Reading> readings, Completion& problem);
  /// Whether the matrix has a place for it.
  bool enter(const Reading& reading, Completion& problem) const;
  /// The voltages are those of the linear load flow at the completed powers.
  OperatingPoint point_of(const Completion& problem, const MatrixXd& x, int step) const;

  Options options_;
  Exchange& exchange_;
  std::string label_;
  WindowModels models_;
  // One for each different model of the window.
  std::deque<LinearFlow> flows_;
  std::deque<LocalFlow> local_flows_;
};

Estimate WithFeeder::estimate(const Window& window) {
  flows_.clear();
  local_flows_.clear();
  models_.advance_to(window);
  Estimate estimate;
  warn_of_gaps(window, label_, exchange_, estimate.warnings);

  const std::vector<Reading> readings = in_polar_form(window.readings);
  Completion problem(window.steps(), models_.columns());
  const bool has_reference = linearise(readings, problem);
  bool all_entered = true;
  for (const Reading& reading : readings) all_entered = enter(reading, problem) && all_entered;
  if (!all_entered) {
    estimate.warnings.emplace_back(
        "als and admm use only the voltages and the loads' powers at single nodes, so some readings have no "
        "effect; solver: bayes uses all");
  }

  const MatrixXd x = complete(problem, options_, exchange_, estimate);
  if (!has_reference && exchange_.is_root()) {
    estimate.warnings.emplace_back("the feeder cannot carry the loads as read; check their units and signs");
    estimate.mark_all_unconverged(window.steps());
  }
  if (options_.solver == Solver::admm) {
    const auto truncated = [&](std::span<Complex> values) {
      local_flows_[0].sweep_neighbours(values, exchange_);
    };
    estimate.figures.emplace_back("truncation", truncation_measure(flows_[0], truncated, exchange_));
  }

  estimate.state = State(window.steps(), models_.columns());
  JacobianRow jacobian;
  auto reading = window.readings.begin();
  for (int t = 0; t < window.steps(); ++t) {
    const OperatingPoint point = point_of(problem, x, t);
    models_[t].write(point, t, estimate.state);
    for (; reading != window.readings.end() && reading->step == t; ++reading) {
      Residual& residual = estimate.residuals.emplace_back();
      if (!is_equipment_state(reading->quantity))
        residual.estimate = estimate_of(models_[t], *reading, point, jacobian);
    }
  }
  return estimate;
}

bool WithFeeder::linearise(std::span<const Reading> readings, Completion& problem) {
  const auto [level, spread] = fit_load_level(models_[0], readings, exchange_);
  bool solved = true;
  for (int first = 0, end = 0; first < models_.steps(); first = end) {
    const AreaModel& model = models_[first];
    while (end < models_.steps() && &models_[end] == &model) ++end;
    const auto from = [&](int step) {
      return std::partition_point(readings.begin(), readings.end(),
                                  [&](const Reading& r) { return r.step < step; });
    };
    const auto reference =
        find_reference(model, level, {from(first), from(end)}, options_.source_sigma, exchange_);
    solved = solved && reference;
    problem.flows.resize(end, &flows_.emplace_back(model, reference.value_or(model.start()), exchange_));
    if (options_.solver == Solver::admm)
      problem.local_flows.resize(
          end, &local_flows_.emplace_back(flows_.back(), options_.exact_coupling, exchange_));
  }

  // Powers are scaled to entries of about 1, and τ is then the Gaussian prior's. Voltages follow from the
  // powers, so they are scaled down until the nuclear norm no longer draws them to the reference.
  constexpr double voltage_discount = 10;
  const double swing = spread * find_swing(flows_[0], exchange_);
  problem.columns = exchange_.sum(models_.columns());
  problem.active_columns =
      std::max(1.0, exchange_.sum(static_cast<double>(models_[0].ratings().loaded.size())));
  problem.power_unit = spread;
  problem.voltage_unit = voltage_discount * swing * std::sqrt(problem.columns);
  problem.nuclear_weight = std::sqrt(problem.active_columns);
  problem.flow_weight = std::pow(problem.voltage_unit / swing, 2);
  return solved;
}

bool WithFeeder::enter(const Reading& reading, Completion& problem) const {
  if (is_equipment_state(reading.quantity)) return true;
  const AreaModel& model = models_[reading.step];
  const LinearFlow& flow = *problem.flows[reading.step];
  const OperatingPoint& reference = flow.reference();
  const MeasurementPoint& meter_point = model.point_of(reading);
  JacobianRow jacobian;
  linearise_reading(model, meter_point, reading.quantity, reference, jacobian);
  if (jacobian.is_constant()) return true;
  const double change = residual_of(reading.quantity, reading.value, jacobian.value);

  if (const int load = directly_read(model, meter_point, reading.quantity); load != none) {
    const LoadUnknown& loaded = model.ratings().loaded[load];
    const double unit = problem.power_unit * loaded.kva();
    problem.add(reading.step, reading.quantity == Quantity::p ? p_row : q_row, flow.column(loaded.node),
                change / unit, std::hypot(reading.sigma / unit, least_entry_sigma));
    return true;
  }
  const bool is_angle = reading.quantity == Quantity::va && !options_.unknown_angle_reference;
  if ((reading.quantity != Quantity::vm && !is_angle) || meter_point.against != ground) return false;
  const double scale =
      (is_angle ? radians(magnitude(reference.v[meter_point.first])) : 1) / problem.voltage_unit;
  problem.add(reading.step, is_angle ? va_row : vm_row, flow.column(meter_point.first), scale * change,
              std::hypot(scale * reading.sigma, least_entry_sigma / std::sqrt(problem.flow_weight)));
  return true;
}

OperatingPoint WithFeeder::point_of(const Completion& problem, const MatrixXd& x, int step) const {
  const LinearFlow& flow = *problem.flows[step];
  std::vector<Complex> ds, dv;
  problem.powers_of(x, step, ds);
  flow.inject(ds, dv);
  if (options_.solver == Solver::admm && !options_.exact_coupling) {
    problem.local_flows[step]->sweep_neighbours(dv, exchange_);
  } else {
    flow.sweep(dv);
  }
  OperatingPoint point = flow.reference();
  for (std::size_t k = 0; k < ds.size(); ++k) point.s[k] += ds[k];
  for (std::size_t k = 0; k < dv.size(); ++k) point.v[k] += dv[k];
  return point;
}

}  // namespace

std::unique_ptr<Estimator> make_completion(const Options& options, FeederInput input, Exchange& exchange) {
  return std::make_unique<WithFeeder>(options, std::move(input), exchange);
}

}  // namespace mase::matrix
