#include "estimation/step_problem.hpp"

#include <algorithm>
#include <utility>

namespace mase {
namespace {

// Standard deviations, as multiples of a rating.
constexpr double pseudo_sigma = 0.5;
constexpr double weak_sigma = 100;
/// Of a pseudo-measurement's p and q, each is uncertain by at least this share of the kVA.
constexpr double least_share = 0.3;
/// Of the angle offset, in radians.
constexpr double offset_sigma = 100;

/// The load may be anything from none to twice the rating; its power factor varies much less.
constexpr std::array<Gaussian, Problem::levels> level_priors{{{1, 1}, {0, 0.09}, {1, 1}}};

/// What the areas add up before a step.
enum Tally {
  readings_used,
  equations_over,
  weak_priors,
  pseudo_loads,
  pseudo_generators,
  currents,
  angles,
  level_weight,
  level_sum,
  tally_count
};
using Tallies = std::array<double, tally_count>;

double pseudo_variance(const Rating& rating, int which) {
  const double load = std::max(std::abs(part(rating.load, which)), least_share * rating.load_kva);
  const double generation = (which == 0 ? 1 : least_share) * rating.generation_kva;
  return pseudo_sigma * pseudo_sigma * (load * load + generation * generation);
}

/// Weights two readings of one thing by their precision, and returns what that adds to the sum of squares.
double merge_reading(const Reading& reading, Problem::Prior& prior, Origin& origin) {
  double& mean = part(prior.mean, part_of(reading));
  double& variance = part(prior.variance, part_of(reading));
  const double own = reading.sigma * reading.sigma;
  if (std::exchange(origin, Origin::read) != Origin::read) {
    mean = reading.value;
    variance = own;
    return 0;
  }
  const double share = variance / (variance + own), gap = reading.value - mean;
  const double scatter = gap * gap / (variance + own);
  mean += share * gap;
  variance = share * own;
  return scatter;
}

void sort_readings(const AreaModel& model, std::span<const Reading> readings,
                   std::span<const Residual> residuals, StepProblem& step, Tallies& tallies) {
  Problem& problem = step.problem;
  int used = 0;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const Reading& reading = readings[k];
    if (is_equipment_state(reading.quantity) || residuals[k].status == Residual::Status::removed) continue;
    const MeasurementPoint& meter_point = model.point_of(reading);
    ++used;
    if (const int load = directly_read(model, meter_point, reading.quantity); load != none) {
      step.uses[k].load = load;
      step.scatter += merge_reading(reading, problem.priors[load], step.origins[load][part_of(reading)]);
      continue;
    }
    step.uses[k].observation = static_cast<int>(problem.observations.size());
    problem.observations.push_back({meter_point, reading.quantity, reading.value, reading.sigma});
    if (is_current(reading.quantity)) ++tallies[currents];
    if (has_angle(reading.quantity)) ++tallies[angles];
  }
  tallies[readings_used] = used;
}

void complete_prior(const LoadUnknown& loaded, int which, bool rated, Problem::Prior& prior, Origin& origin,
                    Tallies& tallies) {
  const double load = part(loaded.load, which), generation = part(loaded.generation, which);
  double& variance = part(prior.variance, which);
  if (origin == Origin::read) {
    // The loads that are read tell the level of those that are not.
    if (which == 1 || loaded.generation_kva > 0) return;
    const double weight = load / (pseudo_variance(loaded, which) + variance);
    tallies[level_weight] += weight * load;
    tallies[level_sum] += weight * prior.mean.real();
  } else if (loaded.imbalance) {
    origin = Origin::pseudo;
    variance = pseudo_sigma * pseudo_sigma * loaded.kva() * loaded.kva();
    ++tallies[equations_over];
  } else if (rated && !loaded.neutral) {
    origin = Origin::pseudo;
    variance = pseudo_variance(loaded, which);
    for (int g = 0; g < Problem::levels; ++g)
      part(prior.per_level[g], which) = part(levels_of(loaded)[g], which);
    ++tallies[equations_over];
    tallies[pseudo_loads] += load != 0 ? 1 : 0;
    tallies[pseudo_generators] += generation != 0 ? 1 : 0;
  } else {
    part(prior.mean, which) = load + generation;
    variance = weak_sigma * weak_sigma * loaded.kva() * loaded.kva();
    if (loaded.neutral && loaded.balanced) origin = Origin::balance;
    tallies[weak_priors] += origin == Origin::weak ? 1 : 0;
  }
}

/// A device's rated imbalance grows with its total.
void scale_imbalances(const Ratings& ratings, Problem& problem) {
  for (std::size_t load = 0; load < ratings.loaded.size(); ++load) {
    const LoadUnknown& loaded = ratings.loaded[load];
    for (const int which : {0, 1}) {
      if (!loaded.imbalance || part(loaded.load, which) == 0) continue;
      const int total = ratings.of_device[loaded.device];
      part(problem.priors[load].mean, which) = part(loaded.load, which) /
                                               part(ratings.loaded[total].load, which) *
                                               part(problem.priors[total].mean, which);
    }
  }
}

/// A read total outranks the ratings of its parts: where it is far from their sum, they are taken as that
/// much off.
void widen_parts_of_totals(const AreaModel& model, StepProblem& step) {
  constexpr double far = 3;  // standard deviations
  JacobianRow jacobian;
  for (const Problem::Observation& total : step.problem.observations) {
    if (total.meter_point.branch != none || !is_power(total.quantity)) continue;
    linearise_reading(model, total.meter_point, total.quantity, model.start(), jacobian);
    if (!jacobian.by_parameter.empty()) continue;  // a source takes up the difference
    const int which = total.quantity == Quantity::q ? 1 : 0;
    double gap = total.value, variance = 0;
    for (const auto& [load, derivative] : jacobian.by_s) {
      const Problem::Prior& prior = step.problem.priors[load];
      gap -= dot(derivative, prior.mean);
      variance += dot(derivative, prior.covariance_times(derivative));
      for (int g = 0; g < Problem::levels; ++g) {
        const Gaussian& level = step.problem.shared_priors[g];
        gap -= dot(derivative, prior.per_level[g]) * level.mean;
        variance += std::pow(dot(derivative, prior.per_level[g]), 2) * level.variance;
      }
    }
    const double excess = gap * gap - far * far * variance;
    for (const auto& [load, derivative] : jacobian.by_s) {
      if (excess > 0 && step.origins[load][which] == Origin::pseudo)
        part(step.problem.priors[load].variance, which) += excess;
    }
  }
}

void set_levels(const Tallies& tallies, Problem& problem) {
  std::copy(level_priors.begin(), level_priors.end(), problem.shared_priors.begin());
  Gaussian& load = problem.shared_priors[load_level];
  const double precision = 1 / load.variance + tallies[level_weight];
  load = {(load.mean / load.variance + tallies[level_sum]) / precision, 1 / precision};
  if (tallies[pseudo_loads] == 0) load.variance = problem.shared_priors[reactive_level].variance = 0;
  if (tallies[pseudo_generators] == 0) problem.shared_priors[generation_level].variance = 0;
}

}  // namespace

void pose_step(const AreaModel& model, const Settings& settings, std::span<const Reading> readings,
               std::span<const Residual> residuals, Exchange& exchange, StepProblem& step,
               const std::function<void()>& refine) {
  const std::vector<LoadUnknown>& loaded = model.ratings().loaded;
  Problem& problem = step.problem;
  problem.observations.clear();
  problem.priors.assign(loaded.size(), {});
  problem.parameter_priors = emf_priors(model, settings.source_sigma);
  step.scatter = 0;
  step.uses.assign(readings.size(), {});
  step.origins.assign(loaded.size(), {Origin::weak, Origin::weak});

  Tallies tallies{};
  sort_readings(model, readings, residuals, step, tallies);
  for (std::size_t load = 0; load < loaded.size(); ++load) {
    for (const int which : {0, 1}) {
      complete_prior(loaded[load], which, settings.pseudo_measurements != PseudoMeasurements::none_given,
                     problem.priors[load], step.origins[load][which], tallies);
    }
  }
  tie_star_points(model.ratings(), problem);
  tallies[equations_over] +=
      tallies[readings_used] + 2 * (std::ssize(model.ratings().balanced) - std::ssize(loaded));
  exchange.sum(tallies);

  set_levels(tallies, problem);
  if (refine) refine();
  scale_imbalances(model.ratings(), problem);
  widen_parts_of_totals(model, step);
  const bool turned = settings.unknown_angle_reference && tallies[angles] > 0;
  problem.shared_priors[Problem::offset] = {};
  if (turned) {
    problem.shared_priors[Problem::offset] = {guess_angle_offset(model, readings, model.start(), exchange),
                                              offset_sigma * offset_sigma};
  }
  step.readings = static_cast<int>(tallies[readings_used]);
  step.surplus = static_cast<int>(tallies[equations_over]) - (turned ? 1 : 0);
  step.has_weak_priors = tallies[weak_priors] > 0;
  step.has_pseudo_measurements = tallies[pseudo_loads] + tallies[pseudo_generators] > 0;
  step.has_currents = tallies[currents] > 0;
}

void fill_estimates(const AreaModel& model, const OperatingPoint& point, const StepProblem& step,
                    std::span<const Reading> readings, std::span<Residual> residuals) {
  JacobianRow jacobian;
  for (std::size_t k = 0; k < readings.size(); ++k) {
    const Reading& reading = readings[k];
    if (step.uses[k].load != none) {
      residuals[k].estimate = part(point.s[step.uses[k].load], part_of(reading));
    } else if (!is_equipment_state(reading.quantity)) {
      residuals[k].estimate = estimate_of(model, reading, point, jacobian);
    }
  }
}

}  // namespace mase
