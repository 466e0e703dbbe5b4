#include "estimation/learned_loads.hpp"

#include <algorithm>
#include <numbers>

#include "core/square.hpp"
#include "network/injection.hpp"

namespace mase {
namespace {

constexpr const char* learned_mark = " load";
constexpr const char* levels_key = " levels";

/// Of a load about its rating, and of q over p about the rated ratio, before anything is learned.
constexpr double rated_sigma = 0.5, ratio_sigma = 0.13;
/// No forecast is surer than this share of a device's size.
constexpr double least_sigma = 0.02;
/// Here the load level is a deviation from what is usual. Its priors are those of a first step, and the
/// narrowest.
constexpr std::array<Gaussian, Problem::levels> first_levels{{{0, 1}, {0, 0.09}, {1, 1}}};
constexpr std::array<double, Problem::levels> least_level_sigmas = {0.15, 0.15, 0.3};
/// How many hours of evidence the rated slopes and power factor are worth.
constexpr double slope_strength = 0.3, ratio_strength = 5;

double size_of(const Rating& rating, double usual) { return std::max(std::abs(usual), rating.kva() / 2); }

}  // namespace

std::array<double, 2> LearnedLoads::Load::slopes(const Rating& rating) const {
  // Ridge regression towards a load that follows the load level in proportion, and generation that follows
  // the sun.
  const double to_load = rating.load_kva / rating.kva(), to_sun = rating.generation.real();
  const double ridge = slope_strength * square(size_of(rating, forecast.usual));
  const double a = sums[0] + ridge, b = sums[1], c = sums[2] + slope_strength;
  const double x = sums[3] + ridge * to_load, y = sums[4] + slope_strength * to_sun;
  return {(c * x - b * y) / (a * c - b * b), (a * y - b * x) / (a * c - b * b)};
}

double LearnedLoads::Load::ratio(const Rating& rating) const {
  const Complex rated = rating.load_kva >= rating.generation_kva ? rating.load : rating.generation;
  const double first =
      std::abs(rated.real()) > 0.2 * std::abs(rated.imag()) ? rated.imag() / rated.real() : 0;
  const double ridge = ratio_strength * square(size_of(rating, forecast.usual));
  return (sums[6] + ridge * first) / (sums[5] + ridge);
}

int LearnedLoads::key_of(int unknown) const {
  const LoadUnknown& loaded = model_.ratings().loaded[unknown];
  return loaded.device == none ? ~loaded.node : loaded.device;
}

std::string LearnedLoads::name_of(int key) const {
  return (key < 0 ? model_.network().node_name(~key) : full_name(model_.network().injections[key])) +
         learned_mark;
}

LearnedLoads::Population LearnedLoads::survey(const Moment& moment, Exchange& exchange) {
  const std::vector<LoadUnknown>& loaded = model_.ratings().loaded;
  for (int unknown = static_cast<int>(by_unknown_.size()); unknown < std::ssize(loaded); ++unknown) {
    const auto found = loaded[unknown].imbalance ? loads_.end() : loads_.find(key_of(unknown));
    by_unknown_.push_back(found == loads_.end() ? nullptr : &found->second);
  }
  // The count, and the sums of the ratios to the ratings and of their squares. The rating counts as a few
  // more loads. Last, how many devices of any kind have been read.
  constexpr double assumed = 3, highest_ratio = 4;
  std::array<double, 4> sums{};
  for (std::size_t unknown = 0; unknown < loaded.size(); ++unknown) {
    Load* load = by_unknown_[unknown];
    if (load == nullptr || load->p.is_empty()) continue;
    sums[3] += 1;
    const double size = size_of(loaded[unknown], load->p.usual(moment));
    load->forecast = load->p.forecast(moment, square(rated_sigma * size));
    const double rated = loaded[unknown].load.real();
    if (rated >= 0 || loaded[unknown].generation_kva > 0) continue;
    const double ratio = std::clamp(load->forecast.usual / rated, -highest_ratio, highest_ratio);
    sums[0] += 1;
    sums[1] += ratio;
    sums[2] += square(ratio) + std::min(load->forecast.variance / square(rated), square(highest_ratio / 2));
  }
  exchange.sum(sums);
  has_learned_ = sums[3] > 0;
  const double count = sums[0] + assumed, level = (sums[1] + assumed) / count;
  return {level, (sums[2] + assumed * (1 + square(rated_sigma))) / count - square(level)};
}

Problem::Prior LearnedLoads::prior_of_p(int unknown, const Population& population) const {
  const LoadUnknown& loaded = model_.ratings().loaded[unknown];
  const Load* load = by_unknown_[unknown];
  Problem::Prior prior;
  if (load != nullptr && !load->p.is_empty()) {
    const auto [usual, recent, variance] = load->forecast;
    const auto [by_load, by_sun] = load->slopes(loaded);
    prior.per_level = {by_load * usual, 0, by_sun};
    prior.mean = usual + recent - by_load * usual * usual_levels_[load_level] -
                 by_sun * usual_levels_[generation_level];
    prior.variance = variance + square(least_sigma * size_of(loaded, usual));
    return prior;
  }
  // The scatter lies along the rated power factor, but for the little by which that may be wrong.
  const Complex usual = population.level * loaded.load,
                along = loaded.load == Complex() ? 1 : loaded.load / magnitude(loaded.load);
  const double size = std::max(magnitude(loaded.load), 0.3 * loaded.load_kva);
  const auto widening = widenings_.find(key_of(unknown));
  const double lengthwise =
      population.variance * square(size) * (widening == widenings_.end() ? 1 : widening->second);
  const double across = square(ratio_sigma * size) * (square(population.level) + population.variance) +
                        square(least_sigma * size);
  prior.mean = usual;
  prior.per_level = {usual, {0, usual.imag()}, loaded.generation};
  prior.variance = {lengthwise * square(along.real()) + across * square(along.imag()) +
                        square(rated_sigma * loaded.generation_kva),
                    lengthwise * square(along.imag()) + across * square(along.real()) +
                        square(ratio_sigma * loaded.generation_kva)};
  prior.covariance = (lengthwise - across) * along.real() * along.imag();
  return prior;
}

void LearnedLoads::set_q(int unknown, const Moment& moment, const Problem::Prior& p, bool p_is_read,
                         Problem::Prior& prior) const {
  const LoadUnknown& loaded = model_.ratings().loaded[unknown];
  static const Load never_read;
  const Load& load = by_unknown_[unknown] ? *by_unknown_[unknown] : never_read;
  const double ratio = load.ratio(loaded), size = size_of(loaded, load.forecast.usual);
  double expected = p.mean.real();
  for (int g = 0; g < Problem::levels; ++g) expected += p.per_level[g].real() * usual_levels_[g];

  // Behind a meter that has both, the net p says little of the load's q.
  const double hidden = std::min(loaded.load_kva, loaded.generation_kva);
  DailyProfile::Forecast rest{
      0, 0, square(ratio_sigma) * (square(expected) + p.variance.real()) + square(0.3 * hidden)};
  if (load.q) rest = load.q->forecast(moment, square(0.3 * size));
  prior.mean.imag(ratio * p.mean.real() + rest.usual + rest.recent);
  prior.variance.imag(square(ratio) * p.variance.real() + rest.variance + square(least_sigma * size));
  prior.covariance = p_is_read ? 0 : ratio * p.variance.real();
  for (int g = 0; g < Problem::levels; ++g) prior.per_level[g].imag(ratio * p.per_level[g].real());
  if (!load.q) prior.per_level[reactive_level].imag(ratio * expected);
}

void LearnedLoads::refine(const Moment& moment, StepProblem& step, Exchange& exchange) {
  std::array<Gaussian, Problem::levels> levels = first_levels;
  for (int g = 0; g < Problem::levels; ++g) {
    usual_levels_[g] = levels[g].mean;
    if (levels_[g].is_empty()) continue;
    const auto [usual, recent, variance] = levels_[g].forecast(moment, levels[g].variance);
    usual_levels_[g] = usual;
    levels[g] = {usual + recent, variance + square(least_level_sigmas[g])};
  }
  const Population population = survey(moment, exchange);
  if (!has_learned_) return;  // the rated pseudo-measurements stand

  // By level: what the powers that are read say of it, as a precision and a shift; and how many others follow
  // it.
  std::array<double, 3 * Problem::levels> sums{};
  for (int unknown = 0; unknown < std::ssize(by_unknown_); ++unknown) {
    const LoadUnknown& loaded = model_.ratings().loaded[unknown];
    if (loaded.neutral || loaded.imbalance) continue;
    Problem::Prior& prior = step.problem.priors[unknown];
    const Problem::Prior p = prior_of_p(unknown, population);
    const bool p_is_read = step.origins[unknown][0] == Origin::read,
               q_is_read = step.origins[unknown][1] == Origin::read;
    const bool is_learned = by_unknown_[unknown] != nullptr && !by_unknown_[unknown]->p.is_empty();
    if (p_is_read) {
      double deviation = prior.mean.real() - p.mean.real();
      for (int g = 0; g < Problem::levels; ++g) deviation -= p.per_level[g].real() * levels[g].mean;
      const int g = loaded.generation_kva > loaded.load_kva ? generation_level : load_level;
      // As with Student's t, one wild load does not speak for all.
      const double variance = p.variance.real() + prior.variance.real() + square(deviation) / 16;
      sums[3 * g] += square(p.per_level[g].real()) / variance;
      sums[3 * g + 1] += p.per_level[g].real() * deviation / variance;
    } else if (!is_learned && !q_is_read) {
      prior = p;
    } else {
      prior.mean.real(p.mean.real());
      prior.variance.real(p.variance.real());
      for (int g = 0; g < Problem::levels; ++g) prior.per_level[g] = p.per_level[g].real();
    }
    if (!q_is_read && (p_is_read || is_learned))
      set_q(unknown, moment, Problem::Prior(prior), p_is_read, prior);
    for (int g = 0; g < Problem::levels; ++g) sums[3 * g + 2] += prior.per_level[g] != Complex() ? 1 : 0;
  }
  exchange.sum(sums);
  for (int g = 0; g < Problem::levels; ++g) {
    const double variance = 1 / (1 / levels[g].variance + sums[3 * g]);
    step.problem.shared_priors[g] = {levels[g].mean + variance * sums[3 * g + 1],
                                     sums[3 * g + 2] > 0 ? variance : 0};
  }
}

void LearnedLoads::widen_unread(const Moment& moment, const StepProblem& step, const LeastSquares& solver,
                                const Covariance& covariance) {
  constexpr double rate_per_hour = 0.1, largest_square = 16, widest = 100;
  const double rate = rate_per_hour * levels_[load_level].weight_of(moment);
  for (int unknown = 0; unknown < std::ssize(by_unknown_); ++unknown) {
    if (by_unknown_[unknown] != nullptr || step.origins[unknown][0] != Origin::pseudo) continue;
    const Problem::Prior& prior = step.problem.priors[unknown];
    const double variance = covariance.prior_residual_variance(unknown, 0);
    if (!(variance > 1e-4 * prior.variance.real())) continue;
    double residual = prior.mean.real() - solver.point().s[unknown].real();
    for (int g = 0; g < Problem::levels; ++g) residual += prior.per_level[g].real() * solver.shared(g);
    double& widening = widenings_.try_emplace(key_of(unknown), 1).first->second;
    widening = std::clamp(widening * (1 + rate * (std::min(square(residual) / variance, largest_square) - 1)),
                          1.0, widest);
  }
}

void LearnedLoads::learn(const Moment& moment, const StepProblem& step, std::span<const double> levels) {
  std::array<double, Problem::levels> deviations{};
  for (int g = 0; g < Problem::levels && has_learned_; ++g) {
    deviations[g] = levels_[g].is_empty() ? 0 : levels[g] - usual_levels_[g];
    levels_[g].learn(moment, levels[g], deviations[g]);
  }
  for (int unknown = 0; unknown < std::ssize(by_unknown_); ++unknown) {
    if (step.origins[unknown][0] != Origin::read) continue;
    const LoadUnknown& loaded = model_.ratings().loaded[unknown];
    if (by_unknown_[unknown] == nullptr) by_unknown_[unknown] = &loads_[key_of(unknown)];
    Load& load = *by_unknown_[unknown];
    const Complex read = step.problem.priors[unknown].mean;
    const double usual = load.p.is_empty() ? read.real() : load.forecast.usual,
                 weight = load.p.weight_of(moment);
    const double x0 = usual * deviations[load_level], x1 = deviations[generation_level],
                 y = read.real() - usual;
    const auto [by_load, by_sun] = load.slopes(loaded);
    const double ratio = load.ratio(loaded), kept = 1 - weight * std::numbers::ln2 / DailyProfile::half_life;
    const bool has_q = step.origins[unknown][1] == Origin::read;
    const std::array<double, 7> terms = {x0 * x0,
                                         x0 * x1,
                                         x1 * x1,
                                         x0 * y,
                                         x1 * y,
                                         has_q ? square(read.real()) : 0,
                                         has_q ? read.real() * read.imag() : 0};
    for (std::size_t k = 0; k < terms.size(); ++k) load.sums[k] = kept * load.sums[k] + weight * terms[k];
    load.p.learn(moment, read.real(), y - by_load * x0 - by_sun * x1);
    if (!has_q) continue;
    if (!load.q) load.q = std::make_unique<DailyProfile>();
    const double rest = read.imag() - ratio * read.real();
    load.q->learn(moment, rest, load.q->is_empty() ? 0 : rest - load.q->usual(moment));
  }
}

void LearnedLoads::save(DeviceMemory& memory) const {
  for (const auto& [key, widening] : widenings_) memory[name_of(key)] = {widening};
  for (const auto& [key, load] : loads_) {
    std::vector<double>& values = memory[name_of(key)] = {load.sums.begin(), load.sums.end()};
    load.p.save(values);
    if (load.q) load.q->save(values);
  }
  std::vector<double>& values = memory[levels_key] = {};
  for (const DailyProfile& level : levels_) level.save(values);
}

void LearnedLoads::restore(const DeviceMemory& memory) {
  if (memory.empty()) return;
  const auto restore_load = [&](int key) {
    const auto found = memory.find(name_of(key));
    if (found == memory.end()) return;
    if (found->second.size() == 1) {
      widenings_[key] = found->second[0];
      return;
    }
    Load& load = loads_[key];
    std::span<const double> values = found->second;
    if (values.size() < load.sums.size()) throw std::logic_error("a stored load is cut short");
    std::copy_n(values.begin(), load.sums.size(), load.sums.begin());
    values = values.subspan(load.sums.size());
    load.p.restore(values);
    if (!values.empty()) (load.q = std::make_unique<DailyProfile>())->restore(values);
  };
  for (int device = 0; device < std::ssize(model_.network().injections); ++device) restore_load(device);
  for (const NodeId node : model_.shown()) restore_load(~node);
  if (const auto found = memory.find(levels_key); found != memory.end()) {
    std::span<const double> values = found->second;
    for (DailyProfile& level : levels_) level.restore(values);
  }
}

}  // namespace mase
