#include "methods/matrix/load_prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace mase::matrix {
namespace {

/// An entry of H.
double expected_direction(const Column& column, int part, int entry) {
  return column.direction(part, entry) * (part == hidden_generation ? column.hidden : 1);
}

}  // namespace

LoadPrior::LoadPrior(std::span<const double> times, std::vector<Column> columns, Exchange& exchange)
    : exchange_(exchange),
      entries_(2 * static_cast<int>(times.size())),
      columns_(std::move(columns)),
      mean_(columns_.size() * entries_),
      covariances_(mean_.size() * entries_) {
  LoadModel model(times, columns_, exchange);
  mean_covariance_ = model.mean_covariance();
  levels_ = {rated_load, hidden_generation, model.has_generation() ? rated_generation : reactive_drift};
  std::vector<double> mean(entries_);
  const std::size_t block = mean.size() * mean.size();
  for (std::size_t port = 0; port < columns_.size(); ++port) {
    model.complete(columns_[port], mean, std::span(covariances_).subspan(port * block, block));
    for (int entry = 0; entry < entries_; ++entry) mean_[place(port, entry)] = mean[entry];
  }
}

double LoadPrior::shift(const Column& column, int entry, std::span<const double> delta) {
  double sum = 0;
  for (int f = 0; f < part_count; ++f)
    sum += expected_direction(column, f, entry) * delta[entry / 2 * part_count + f];
  return sum;
}

void LoadPrior::covariance_times(std::span<const double> gradient, std::span<double> powers) const {
  std::vector<double> by_means(entries_ / 2 * part_count), product(entries_);
  const auto add_row = [&](std::size_t port, int entry, double factor) {
    const double* covariance = row(port, entry);
    for (int k = 0; k < entries_; ++k) product[k] += factor * covariance[k];
  };
  const auto add_gradient = [&](const Column& column, int entry, double derivative) {
    for (int f = 0; f < part_count; ++f)
      by_means[entry / 2 * part_count + f] += expected_direction(column, f, entry) * derivative;
  };
  for (std::size_t port = 0; port < columns_.size(); ++port) {
    const Column& column = columns_[port];
    std::fill(product.begin(), product.end(), 0);
    for (int entry = 0; entry < entries_; ++entry) {
      add_row(port, entry, gradient[place(port, entry)]);
      add_gradient(column, entry, gradient[place(port, entry)]);
    }
    for (const Column::Sample& sample : column.samples)
      add_gradient(column, sample.entry, -product[sample.entry] / sample.variance);
    for (int entry = 0; entry < entries_; ++entry) powers[place(port, entry)] = product[entry];
  }
  exchange_.sum(by_means);
  exchange_.yield();

  std::vector<double> delta(by_means.size());
  for (std::size_t k = 0; k < delta.size(); ++k)
    delta[k] =
        std::inner_product(by_means.begin(), by_means.end(), &mean_covariance_[k * by_means.size()], 0.0);
  for (std::size_t port = 0; port < columns_.size(); ++port) {
    const Column& column = columns_[port];
    for (int entry = 0; entry < entries_; ++entry) product[entry] = shift(column, entry, delta);
    for (const Column::Sample& sample : column.samples)
      add_row(port, sample.entry, -shift(column, sample.entry, delta) / sample.variance);
    for (int entry = 0; entry < entries_; ++entry) powers[place(port, entry)] += product[entry];
  }
}

std::vector<Problem::Prior> LoadPrior::marginals(int step) const {
  // The columns of M's Cholesky factor that belong to this step's levels.
  const std::size_t size = entries_ / 2 * part_count;
  std::array<std::vector<double>, Problem::levels> deltas;
  for (std::size_t level = 0; level < deltas.size(); ++level) {
    const int pivot = step * part_count + levels_[level];
    std::vector<double>& delta = deltas[level];
    delta.assign(&mean_covariance_[pivot * size], &mean_covariance_[pivot * size] + size);
    for (std::size_t earlier = 0; earlier < level; ++earlier) {
      for (std::size_t k = 0; k < size; ++k) delta[k] -= deltas[earlier][pivot] * deltas[earlier][k];
    }
    const double sigma = std::sqrt(delta[pivot]);
    for (double& value : delta) value /= sigma;
  }

  const int p = 2 * step, q = p + 1;
  std::vector<Problem::Prior> priors(columns_.size());
  for (std::size_t port = 0; port < priors.size(); ++port) {
    const Column& column = columns_[port];
    Problem::Prior& prior = priors[port];
    prior.mean = {mean_[place(port, p)], mean_[place(port, q)]};
    prior.variance = {row(port, p)[p], row(port, q)[q]};
    prior.covariance = row(port, p)[q];
    for (std::size_t level = 0; level < deltas.size(); ++level) {
      Complex& effect = prior.per_level[level];
      effect = {shift(column, p, deltas[level]), shift(column, q, deltas[level])};
      for (const Column::Sample& sample : column.samples) {
        const double* covariance = row(port, sample.entry);
        effect -= Complex(covariance[p], covariance[q]) *
                  (shift(column, sample.entry, deltas[level]) / sample.variance);
      }
    }
  }
  return priors;
}

}  // namespace mase::matrix
