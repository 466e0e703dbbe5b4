#include "methods/matrix/load_prior.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "linalg/lane_sums.hpp"

namespace mase::matrix {
namespace {

using Lane = LaneOf<part_count>::Type;

/// A row of H.
Lane expected_directions(const Column& column, int entry) {
  static_assert(hidden_generation == 2);
  return load_lane(column.directions[entry % 2].data()) * Lane{1, 1, column.hidden, 1};
}

/// With a symmetric matrix of an even size.
void multiply_square(const double* matrix, std::span<const double> x, std::span<double> product) {
  const int size = static_cast<int>(x.size());
  const int whole = size / 4 * 4;
  weighted_sum(
      x, [&](int k) { return matrix + k * size; }, whole, product.data());
  for (int r = whole; r < size; ++r)
    product[r] = std::inner_product(x.begin(), x.end(), matrix + r * size, 0.0);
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
  return lane_total(expected_directions(column, entry) * load_lane(&delta[entry / 2 * part_count]));
}

void LoadPrior::covariance_times(std::span<const double> gradient, std::span<double> powers) const {
  std::vector<double> by_means(entries_ / 2 * part_count), own(entries_), product(entries_);
  vectorised([&] {
    for (std::size_t port = 0; port < columns_.size(); ++port) {
      const Column& column = columns_[port];
      for (int entry = 0; entry < entries_; ++entry) own[entry] = gradient[place(port, entry)];
      multiply_square(row(port, 0), own, product);
      for (const Column::Sample& sample : column.samples)
        own[sample.entry] -= product[sample.entry] / sample.variance;
      const Lane of_p = expected_directions(column, 0), of_q = expected_directions(column, 1);
      for (int entry = 0; entry < entries_; entry += 2) {
        double* sums = &by_means[entry / 2 * part_count];
        store_lane(load_lane(sums) + of_p * own[entry] + of_q * own[entry + 1], sums);
        std::copy_n(&product[entry], 2, &powers[place(port, entry)]);
      }
    }
  });
  exchange_.sum(by_means);
  exchange_.yield();

  std::vector<double> delta(by_means.size());
  multiply_square(mean_covariance_.data(), by_means, delta);
  vectorised([&] {
    for (std::size_t port = 0; port < columns_.size(); ++port) {
      const Column& column = columns_[port];
      for (int entry = 0; entry < entries_; ++entry)
        product[entry] = own[entry] = shift(column, entry, delta);
      for (const Column::Sample& sample : column.samples) {
        const double *covariance = row(port, sample.entry), factor = own[sample.entry] / sample.variance;
        for (int k = 0; k < entries_; ++k) product[k] -= factor * covariance[k];
      }
      for (int entry = 0; entry < entries_; ++entry) powers[place(port, entry)] += product[entry];
    }
  });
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
