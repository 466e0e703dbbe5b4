#include "methods/matrix/load_model.hpp"

#include <algorithm>
#include <cmath>

#include "core/square.hpp"
#include "linalg/inverse.hpp"

namespace mase::matrix {
namespace {

constexpr int learning_sweeps = 6;
/// ρ, from one step to the next.
constexpr double step_memory = 0.8;

// What is assumed before any reading, by part, in multiples of the ratings.
constexpr std::array<double, part_count> prior_means{0.7, 0.4, 0.4, 0};
constexpr std::array<double, part_count> prior_mean_sigmas{0.4, 0.4, 0.3, 0.05};
constexpr std::array<std::array<double, part_count>, 3> prior_sigmas{
    {{0.3, 0.2, 0.2, 0.05}, {0.15, 0.1, 0.05, 0.02}, {0.05, 0.03, 0.02, 0.01}}};
constexpr double prior_hidden_share = 0.3;
/// The part of a mean's prior variance that may change within a window.
constexpr double unsteady_share = 0.1;

// How many samples each assumption is worth.
constexpr double variance_weight = 3;
constexpr double volatility_weight = 4;
constexpr double share_weight = 4;

/// Beyond this, a wild sample is an error rather than a lively load.
constexpr double most_liveliness = 30;
/// Of a sample, over its port's kVA. It keeps C definite.
constexpr double least_sigma = 1e-5;

}  // namespace

Column::Column(const Rating& rating, bool imbalance) : kva(rating.kva()), is_imbalance(imbalance) {
  if (imbalance) return;
  const auto set = [&](Component part, Complex direction) {
    directions[0][part] = direction.real();
    directions[1][part] = direction.imag();
  };
  const Complex generation = rating.generation;
  set(rated_load, rating.load != Complex() ? rating.load : -rating.load_kva);
  set(rated_generation,
      rating.generation_kva * (generation.real() > 0 ? generation / std::abs(generation) : 1));
  set(hidden_generation, rating.load_kva);
  set(reactive_drift, {0, kva});
}

void Column::add(const Reading& reading, int index) {
  const int entry = 2 * reading.step + (reading.quantity == Quantity::q ? 1 : 0);
  samples.push_back({entry, index, reading.value, square(std::max(reading.sigma, least_sigma * kva))});
}

/// What the areas add up in a sweep.
struct LoadModel::Sums {
  explicit Sums(int size) : means(size), all((size + 1) * size + 2 * kernel_count * part_count + 2) {}

  std::span<double> information() { return std::span(all).first(means * means); }
  double& derivative(int mean) { return all[means * means + mean]; }
  /// Σ αᵀKα
  double& seen(int kernel, int part) { return all[(means + 1) * means + 2 * (kernel * part_count + part)]; }
  /// Σ tr C⁻¹K
  double& expected(int kernel, int part) { return (&seen(kernel, part))[1]; }
  double& hidden() { return all[all.size() - 2]; }
  double& columns() { return all.back(); }

  int means;
  std::vector<double> all;
};

LoadModel::LoadModel(std::span<const double> times, std::span<Column> columns, Exchange& exchange)
    : steps_(static_cast<int>(times.size())), hidden_share_(prior_hidden_share) {
  const double gap = steps_ > 1 ? (times.back() - times.front()) / (steps_ - 1) : 1;
  for (int t = 0; t < steps_; ++t) {
    for (const double other : times) {
      memory_.push_back(std::pow(step_memory, std::abs(times[t] - other) / gap));
      mean_precision_.push_back(1 - unsteady_share + unsteady_share * memory_.back());
    }
    mean_precision_[t * steps_ + t] += 1e-6;
    means_.insert(means_.end(), prior_means.begin(), prior_means.end());
  }
  invert_definite(mean_precision_, steps_);
  for (int kernel = 0; kernel < kernel_count; ++kernel) {
    for (int f = 0; f < part_count; ++f) variances_[kernel][f] = square(prior_sigmas[kernel][f]);
  }
  const auto generates = [](const Column& column) { return column.direction(rated_generation, 0) != 0; };
  has_generation_ = exchange.any(std::any_of(columns.begin(), columns.end(), generates));

  for (int sweep = 0; sweep < learning_sweeps; ++sweep) {
    tabulate();
    Sums sums(steps_ * part_count);
    for (Column& column : columns) {
      if (column.samples.empty()) continue;
      weigh(column, column.volatility);
      add_mean_terms(column, sums);
      // Until the means have moved once, every column would seem to be far from them.
      if (sweep > 0) add_variance_terms(column, sums);
    }
    exchange.sum(sums.all);
    exchange.yield();
    update_means(sums);
    update_variances(sums);
  }
  tabulate();
}

void LoadModel::tabulate() {
  // A part varies most when it is large: solar output is alike everywhere at night.
  constexpr double least_size = 0.2;
  shapes_.resize(steps_);
  for (int f = 0; f < part_count; ++f) {
    const auto size = [&](int t) { return square(means_[t * part_count + f]) + square(least_size); };
    double usual = 0;
    for (int t = 0; t < steps_; ++t) usual += size(t) / steps_;
    for (int t = 0; t < steps_; ++t) shapes_[t][f] = std::sqrt(size(t) / usual);
  }
  steady_.resize(memory_.size());
  moving_.resize(memory_.size());
  for (int pair = 0; pair < steps_ * steps_; ++pair) {
    const int t = pair / steps_, u = pair % steps_;
    for (int f = 0; f < part_count; ++f) {
      const double shape = shapes_[t][f] * shapes_[u][f];
      steady_[pair][f] = shape * variances_[steady][f];
      moving_[pair][f] =
          shape * (variances_[wandering][f] * memory_[pair] + (t == u ? variances_[white][f] : 0));
    }
  }
}

inline std::array<double, 2> LoadModel::covariance_of(const Column& column, int a, int b,
                                                      double volatility) const {
  const int pair = a / 2 * steps_ + b / 2;
  Parts terms;
  for (int f = 0; f < part_count; ++f) {
    terms[f] =
        column.direction(f, a) * column.direction(f, b) * (steady_[pair][f] + volatility * moving_[pair][f]);
  }
  const double listed = terms[rated_load] + terms[rated_generation] + terms[reactive_drift];
  return {listed, listed + terms[hidden_generation]};
}

inline std::array<double, 2> LoadModel::mean_of(const Column& column, int entry) const {
  const auto term = [&](Component f) {
    return column.direction(f, entry) * means_[entry / 2 * part_count + f];
  };
  const double listed = term(rated_load) + term(rated_generation) + term(reactive_drift);
  return {listed, listed + term(hidden_generation)};
}

void LoadModel::weigh(Column& column, double volatility) {
  const auto& samples = column.samples;
  const int size = static_cast<int>(samples.size());
  for (Hypothesis& hypothesis : hypotheses_) {
    hypothesis.precision.resize(size * size);
    hypothesis.alpha.assign(size, 0);
  }
  for (int i = 0; i < size; ++i) {
    for (int k = 0; k <= i; ++k) {
      const auto both = covariance_of(column, samples[i].entry, samples[k].entry, volatility);
      for (const int h : {0, 1}) {
        std::vector<double>& c = hypotheses_[h].precision;
        c[i * size + k] = c[k * size + i] = both[h] + (i == k ? samples[i].variance : 0);
      }
    }
  }
  std::array<double, 2> surprise{};  // −2 log likelihood
  for (const int h : {0, 1}) {
    auto& [precision, alpha, probability] = hypotheses_[h];
    surprise[h] = invert_definite(precision, size);
    for (int i = 0; i < size; ++i) {
      const double deviation = samples[i].value - mean_of(column, samples[i].entry)[h];
      for (int k = 0; k < size; ++k) alpha[k] += precision[i * size + k] * deviation;
    }
    for (int i = 0; i < size; ++i)
      surprise[h] += alpha[i] * (samples[i].value - mean_of(column, samples[i].entry)[h]);
  }
  const double against = std::exp(std::min((surprise[1] - surprise[0]) / 2, 100.0));
  column.hidden = hidden_share_ / (hidden_share_ + (1 - hidden_share_) * against);
  hypotheses_[0].probability = 1 - column.hidden;
  hypotheses_[1].probability = column.hidden;
}

void LoadModel::add_mean_terms(const Column& column, Sums& sums) const {
  const auto& [without, with] = hypotheses_;
  const int size = static_cast<int>(column.samples.size());
  for (int i = 0; i < size; ++i) {
    const int a = column.samples[i].entry;
    for (int f = 0; f < part_count; ++f) {
      const double direction = column.direction(f, a);
      if (direction == 0) continue;
      const double share_without = f == hidden_generation ? 0 : without.probability * direction;
      const double share_with = with.probability * direction;
      const int row = a / 2 * part_count + f;
      sums.derivative(row) += share_without * without.alpha[i] + share_with * with.alpha[i];
      for (int k = 0; k < size; ++k) {
        const int b = column.samples[k].entry;
        const double listed = share_without * without.precision[i * size + k];
        const double any = share_with * with.precision[i * size + k];
        const Parts weights{any + listed, any + listed, any, any + listed}, other = column.directions[b % 2];
        double* information = &sums.all[row * sums.means + b / 2 * part_count];
        for (int g = 0; g < part_count; ++g) information[g] += weights[g] * other[g];
      }
    }
  }
}

void LoadModel::add_variance_terms(Column& column, Sums& sums) const {
  const int size = static_cast<int>(column.samples.size());
  const auto &without = hypotheses_[0], &with = hypotheses_[1];
  std::array<Parts, kernel_count> seen{}, expected{};
  for (int i = 0; i < size; ++i) {
    for (int k = 0; k <= i; ++k) {
      const int a = column.samples[i].entry, b = column.samples[k].entry, t = a / 2, u = b / 2;
      const auto by_part = [&](double if_without, double if_with) {
        const double hidden = with.probability * if_with, any = without.probability * if_without + hidden;
        return Parts{any, any, hidden, any};
      };
      const Parts outer = by_part(without.alpha[i] * without.alpha[k], with.alpha[i] * with.alpha[k]);
      const Parts inner = by_part(without.precision[i * size + k], with.precision[i * size + k]);
      const std::array<double, kernel_count> kernels{1, memory_[t * steps_ + u], t == u ? 1.0 : 0.0};
      Parts scale;
      for (int f = 0; f < part_count; ++f)
        scale[f] = (i == k ? 1 : 2) * column.direction(f, a) * column.direction(f, b) * shapes_[t][f] *
                   shapes_[u][f];
      for (int kernel = 0; kernel < kernel_count; ++kernel) {
        for (int f = 0; f < part_count; ++f) {
          seen[kernel][f] += kernels[kernel] * scale[f] * outer[f];
          expected[kernel][f] += kernels[kernel] * scale[f] * inner[f];
        }
      }
    }
  }
  double lively = 0;
  column.evidence = 0;
  for (int kernel = 0; kernel < kernel_count; ++kernel) {
    const double w = kernel == steady ? 1 : column.volatility;
    for (int f = 0; f < part_count; ++f) {
      sums.seen(kernel, f) += w * seen[kernel][f];
      sums.expected(kernel, f) += w * expected[kernel][f];
      if (kernel == steady) continue;
      lively += w * w * variances_[kernel][f] * seen[kernel][f];
      column.evidence += w * variances_[kernel][f] * expected[kernel][f];
    }
  }
  column.volatility =
      std::min((volatility_weight + lively) / (volatility_weight + column.evidence), most_liveliness);
  sums.hidden() += column.hidden;
  sums.columns() += 1;
}

void LoadModel::update_means(Sums& sums) {
  const int size = sums.means;
  mean_covariance_.assign(sums.information().begin(), sums.information().end());
  for (int row = 0; row < size; ++row) {
    const int f = row % part_count;
    for (int u = 0; u < steps_; ++u) {
      const double precision = mean_precision_[row / part_count * steps_ + u] / square(prior_mean_sigmas[f]);
      mean_covariance_[row * size + u * part_count + f] += precision;
      sums.derivative(row) += precision * (prior_means[f] - means_[u * part_count + f]);
    }
  }
  invert_definite(mean_covariance_, size);
  for (int row = 0; row < size; ++row) {
    for (int k = 0; k < size; ++k) means_[row] += mean_covariance_[row * size + k] * sums.derivative(k);
  }
}

void LoadModel::update_variances(Sums& sums) {
  for (int kernel = 0; kernel < kernel_count; ++kernel) {
    for (int f = 0; f < part_count; ++f) {
      double& theta = variances_[kernel][f];
      theta = (variance_weight * square(prior_sigmas[kernel][f]) + square(theta) * sums.seen(kernel, f)) /
              (variance_weight + theta * sums.expected(kernel, f));
    }
  }
  hidden_share_ = (share_weight * prior_hidden_share + sums.hidden()) / (share_weight + sums.columns());
}

void LoadModel::complete(Column& column, std::span<double> mean, std::span<double> covariance) {
  // The variance of Student's t, which is what an uncertain w makes of a Gaussian.
  const double freedom = volatility_weight + column.evidence;
  const double volatility = column.volatility * freedom / (freedom - 2);
  weigh(column, volatility);
  const int entries = 2 * steps_, size = static_cast<int>(column.samples.size());
  const auto add_outer = [&](double weight, const double* left, const double* right) {
    for (int a = 0; a < entries; ++a) {
      for (int b = 0; b < entries; ++b) covariance[a * entries + b] += weight * left[a] * right[b];
    }
  };
  for (int a = 0; a < entries; ++a) {
    for (int b = 0; b < entries; ++b) {
      const auto [without, with] = covariance_of(column, a, b, volatility);
      covariance[a * entries + b] = std::lerp(without, with, column.hidden);
    }
  }
  std::fill(mean.begin(), mean.end(), 0);
  std::vector<double> cross(size * entries), gain(entries), own(entries), apart(entries);
  for (const int h : {0, 1}) {
    const auto& [precision, alpha, probability] = hypotheses_[h];
    for (int a = 0; a < entries; ++a) {
      own[a] = mean_of(column, a)[h];
      for (int i = 0; i < size; ++i) {
        cross[i * entries + a] = covariance_of(column, column.samples[i].entry, a, volatility)[h];
        own[a] += cross[i * entries + a] * alpha[i];
      }
      mean[a] += probability * own[a];
      apart[a] = own[a] - apart[a];
    }
    for (int i = 0; i < size; ++i) {
      std::fill(gain.begin(), gain.end(), 0);
      for (int k = 0; k < size; ++k) {
        for (int a = 0; a < entries; ++a) gain[a] += precision[i * size + k] * cross[k * entries + a];
      }
      add_outer(-probability, &cross[i * entries], gain.data());
      if (probability >= 0.5) column.samples[i].normalized = alpha[i] / std::sqrt(precision[i * size + i]);
    }
  }
  add_outer(column.hidden * (1 - column.hidden), apart.data(), apart.data());
  for (int a = 0; column.is_imbalance && a < entries; ++a)
    covariance[a * entries + a] = square(column.kva / 2);
}

}  // namespace mase::matrix
