#include "methods/wls/meter_plan.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "core/square.hpp"
#include "network/branch.hpp"

namespace mase::wls {
namespace {

/// Of one or two quantities.
struct PairCovariance {
  double first = 0, second = 0, both = 0;
};

double total_of(std::span<const double> values) { return std::accumulate(values.begin(), values.end(), 0.0); }

/// Each node, and after them with `with_flows` each phase of each closed line at its first end.
std::vector<MeasurementPoint> meter_places(const AreaModel& model, bool with_flows) {
  const auto has_voltage = [&](NodeId node) {
    return model.admittance().is_live(node) && !is_near_zero(model.start().v[node]);
  };
  std::vector<MeasurementPoint> places;
  for (const NodeId node : model.shown()) {
    if (has_voltage(node)) places.push_back({none, node, 1});
  }
  for (int index = 0; with_flows && index < std::ssize(model.network().branches); ++index) {
    const Branch& line = model.network().branches[index];
    if (line.kind != BranchKind::line || !is_closed(line)) continue;
    for (int phase = 0; phase < line.phases; ++phase) {
      if (has_voltage(line.nodes[phase])) places.push_back({index, line.nodes[phase], 1});
    }
  }
  return places;
}

/// The sum of two rows that list the same unknowns.
JacobianRow add_rows(JacobianRow row, const JacobianRow& other) {
  for (std::size_t k = 0; k < row.by_v.size(); ++k) row.by_v[k].derivative += other.by_v[k].derivative;
  return row;
}

}  // namespace

/// One step's problem, linearised at its estimate.
class MeterPlan::Sample {
 public:
  Sample(const Settings& settings, Subnetwork whole, const DeviceMemory& memory, const Window& window,
         Exchange& alone)
      : estimator(settings, std::move(whole), alone), solver_(estimator.model(), alone) {
    estimator.restore_devices(memory);
    const StepFit fit = estimator.estimate(window).fits.back();
    const bool is_sound = fit.failure == StepFit::Failure::no_failure && !fit.is_misfit();
    point_ = is_sound ? estimator.point() : model().start();
    remove_meters();
  }

  const AreaModel& model() const { return estimator.model(); }
  const std::vector<double>& variances() const { return variances_; }

  void remove_meters() {
    problem_ = estimator.posed().problem;
    invert();
  }

  void add_meter(const MeasurementPoint& place, double voltage_sigma) {
    observe(place, voltage_sigma, problem_);
    invert();
    if (estimator.equipment().hold_known_taps(*covariance_, problem_)) invert();
  }

  /// What a meter there would take off the summed variance. `add_meter` or `remove_meters` must follow.
  double cut_at(const MeasurementPoint& place, double voltage_sigma) {
    Problem problem = problem_;
    observe(place, voltage_sigma, problem);
    return total_of(variances_) - total_of(covariance_of(problem).vm_variances(point_.v));
  }

  /// Adds a rough `cut_at` of each place, for the cost of one.
  void add_rough_cuts(std::span<const MeasurementPoint> places, double voltage_sigma,
                      std::span<double> cuts) {
    const double total = total_of(variances_);
    if (!(total > 0)) return;
    std::vector<PairCovariance> before;
    before.reserve(places.size());
    for (const MeasurementPoint& place : places) before.push_back(covariance_at(place, *covariance_));

    // No eigenvalue of C exceeds its trace, so the terms in ε² are a fifth at most. With a fainter meter,
    // rounding would hide its effect on the flows.
    const double faint = 0.2 / total;
    Problem everywhere = problem_;
    for (const NodeId node : model().shown())
      everywhere.observations.push_back({{none, node, 1}, Quantity::vm, 1, 1 / std::sqrt(faint)});
    const Covariance narrowed = covariance_of(everywhere);
    for (std::size_t k = 0; k < places.size(); ++k) {
      const PairCovariance s = before[k], after = covariance_at(places[k], narrowed);
      const double noise = square(places[k].branch == none ? voltage_sigma : flow_sigma());
      const double a = s.first + noise, c = s.second + noise;
      const double cut =
          (c * (s.first - after.first) - 2 * s.both * (s.both - after.both) + a * (s.second - after.second)) /
          (faint * (a * c - square(s.both)));
      if (s.first > 0 && after.first > 0 && cut > 0) cuts[k] += cut;
    }
  }

  /// Its `share_of_variance` is still to be divided by the summed variance.
  AssumedLoads assumed_loads() {
    constexpr double widening = 0.05, rough = 0.2, determined = 0.9;
    const std::vector<LoadUnknown>& loaded = model().ratings().loaded;
    AssumedLoads assumed;
    double all_kva = 0;
    Problem wider = problem_;
    for (int load = 0; load < std::ssize(loaded); ++load) {
      Problem::Prior& prior = wider.priors[load];
      const auto is_assumed = [&](int which) {
        const Problem::Prior& posed = problem_.priors[load];
        const double size = std::max(std::abs(part(posed.mean, which)), 0.1 * loaded[load].kva());
        return estimator.posed().origins[load][which] != Origin::read ||
               part(posed.variance, which) > square(rough * size);
      };
      if (loaded[load].neutral) continue;
      if (!loaded[load].imbalance) {
        ++assumed.of;
        all_kva += loaded[load].kva();
        if (is_assumed(0) &&
            covariance_->prior_residual_variance(load, 0) < determined * prior.variance.real()) {
          ++assumed.count;
          assumed.share_of_kva += loaded[load].kva();
        }
      }
      for (const int which : {0, 1}) part(prior.variance, which) *= is_assumed(which) ? 1 + widening : 1;
      if (is_assumed(0) && is_assumed(1)) prior.covariance *= 1 + widening;
    }
    for (int g = 0; g < Problem::levels; ++g) wider.shared_priors[g].variance *= 1 + widening;
    // An error's variance is the sum of its sources' shares, and each grows with its source's variance.
    assumed.share_of_variance =
        (total_of(covariance_of(wider).vm_variances(point_.v)) - total_of(variances_)) / widening;
    assumed.share_of_kva = all_kva > 0 ? assumed.share_of_kva / all_kva : 0;
    invert();
    return assumed;
  }

  SequentialEstimator estimator;

 private:
  void observe(const MeasurementPoint& place, double voltage_sigma, Problem& problem) {
    if (place.branch == none) {
      problem.observations.push_back({place, Quantity::vm, 1, voltage_sigma});
      return;
    }
    linearise_flow(place);
    for (const Quantity quantity : {Quantity::p, Quantity::q})
      problem.observations.push_back({place, quantity, 0, flow_sigma()});
  }

  Covariance covariance_of(const Problem& problem) {
    covariance_.reset();
    solver_.pose(problem, point_);
    solver_.factor();
    return Covariance(solver_);
  }

  void invert() {
    covariance_.emplace(covariance_of(problem_));
    variances_ = covariance_->vm_variances(point_.v);
    for (double& variance : variances_) variance = std::fmax(variance, 0);
  }

  void linearise_flow(const MeasurementPoint& place) {
    linearise_reading(model(), place, Quantity::p, point_, p_);
    linearise_reading(model(), place, Quantity::q, point_, q_);
  }
  /// Of the flow that was last linearised, in kVA.
  double flow_sigma() const { return std::max(flow_meter_sigma * std::hypot(p_.value, q_.value), 0.1); }

  /// Nothing for a line so short that rounding hides its flow in the voltages at its ends.
  PairCovariance covariance_at(const MeasurementPoint& place, const Covariance& covariance) {
    constexpr double resolution = 1e-6;
    const Complex v = point_.v[place.first];
    if (place.branch == none) return {covariance.voltage_variance(place.first, v / magnitude(v))};
    linearise_flow(place);
    double terms = 0;
    for (const auto& term : p_.by_v) terms += std::norm(term.derivative);
    terms *=
        covariance.voltage_variance(place.first, {1, 0}) + covariance.voltage_variance(place.first, {0, 1});
    const double p = covariance.variance_of(p_), q = covariance.variance_of(q_);
    if (!(p + q > resolution * terms)) return {};
    return {p, q, (covariance.variance_of(add_rows(p_, q_)) - p - q) / 2};
  }

  LeastSquares solver_;
  OperatingPoint point_;
  Problem problem_;  ///< With the new meters.
  std::optional<Covariance> covariance_;
  std::vector<double> variances_;  ///< Of |V|, by the columns of the state.
  JacobianRow p_, q_;
};

MeterPlan::MeterPlan() = default;
MeterPlan::~MeterPlan() = default;

void MeterPlan::add_step(const Settings& settings, Subnetwork whole, const Window& window) {
  const DeviceMemory memory = samples_.empty() ? DeviceMemory() : samples_.back()->estimator.save_devices();
  samples_.push_back(std::make_unique<Sample>(settings, std::move(whole), memory, window, alone_));
}

Uncertainty MeterPlan::uncertainty() const {
  Uncertainty mean;
  for (const auto& sample : samples_) {
    const auto count = static_cast<double>(samples_.size() * sample->variances().size());
    for (const double variance : sample->variances()) {
      mean.mean_sigma += std::sqrt(variance) / count;
      mean.mean_variance += variance / count;
    }
  }
  return mean;
}

std::vector<double> MeterPlan::sigmas() const {
  std::vector<double> sigmas(samples_[0]->variances().size());
  for (std::size_t column = 0; column < sigmas.size(); ++column) {
    for (const auto& sample : samples_) sigmas[column] += sample->variances()[column];
    sigmas[column] = std::sqrt(sigmas[column] / static_cast<double>(samples_.size()));
  }
  return sigmas;
}

std::string MeterPlan::name_of_column(int column) const {
  const AreaModel& model = samples_[0]->model();
  return model.network().node_name(model.shown()[column]);
}

AssumedLoads MeterPlan::assumed_loads() {
  AssumedLoads all;
  double variance = 0;
  for (const auto& sample : samples_) {
    const AssumedLoads own = sample->assumed_loads();
    if (own.count >= all.count) all = {own.count, own.of, own.share_of_kva, all.share_of_variance};
    all.share_of_variance += own.share_of_variance;
    variance += total_of(sample->variances());
  }
  all.share_of_variance = variance > 0 ? std::clamp(all.share_of_variance / variance, 0.0, 1.0) : 0;
  return all;
}

std::optional<MeasurementPoint> MeterPlan::take_best(std::vector<MeasurementPoint>& places,
                                                     double voltage_sigma) {
  constexpr int most_trials = 8;
  constexpr double roughness = 1.25;
  std::vector<double> rough(places.size());
  for (const auto& sample : samples_) sample->add_rough_cuts(places, voltage_sigma, rough);
  const auto nodes = std::ranges::count(places, none, &MeasurementPoint::branch);
  std::optional<MeasurementPoint> best;
  std::vector<MeasurementPoint> spent;
  double best_cut = 0;
  for (int trial = 0; trial < most_trials; ++trial) {
    // The best node comes first, since rounding may flatter the flows in short lines.
    const auto next =
        std::max_element(rough.begin(), trial == 0 && nodes > 0 ? rough.begin() + nodes : rough.end());
    if (trial > 0 && !(roughness * *next > best_cut)) break;
    const MeasurementPoint& place = places[next - rough.begin()];
    double cut = 0;
    for (const auto& sample : samples_) cut += sample->cut_at(place, voltage_sigma);
    // Its promise was rounding, and would crowd the trials again.
    if (roughness * cut < std::exchange(*next, 0)) spent.push_back(place);
    if (!(cut > best_cut)) continue;
    best = place;
    best_cut = cut;
  }
  // A second meter beside the first would only average its noise.
  if (best) spent.push_back(*best);
  for (const MeasurementPoint& place : spent) std::erase(places, place);
  return best;
}

std::vector<NewMeter> MeterPlan::choose(int count, double voltage_sigma, bool with_flows) {
  const Network& network = samples_[0]->model().network();
  std::vector<MeasurementPoint> places = meter_places(samples_[0]->model(), with_flows);
  std::vector<NewMeter> meters;
  while (std::ssize(meters) < count && !places.empty()) {
    const std::optional<MeasurementPoint> best = take_best(places, voltage_sigma);
    if (!best) break;
    const MeasurementPoint& place = *best;
    for (const auto& sample : samples_) sample->add_meter(place, voltage_sigma);
    const std::string line = place.branch == none ? "" : full_name(network.branches[place.branch]) + '@';
    meters.push_back({line + network.node_name(place.first), place.branch != none, uncertainty()});
  }
  for (const auto& sample : samples_) sample->remove_meters();
  return meters;
}

}  // namespace mase::wls
