#include "methods/tensor/gross_errors.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "methods/tensor/quantile.hpp"

namespace mase::tensor {
namespace {

/// For each node with three readings of `quantity` or more, their indices.
std::vector<std::vector<std::size_t>> readings_by_meter(const Window& window, int nodes, Quantity quantity) {
  std::vector<std::vector<std::size_t>> meters(nodes);
  for (std::size_t i = 0; i < window.readings.size(); ++i) {
    if (window.readings[i].quantity == quantity) meters[window.readings[i].location].push_back(i);
  }
  std::erase_if(meters, [](const auto& indices) { return indices.size() < 3; });
  return meters;
}

void mark_gross_magnitudes(const Window& window, int nodes, std::vector<bool>& gross, Exchange& exchange) {
  constexpr double gross_sigmas = 8;
  constexpr double dropout = 0.5;  // p.u.
  struct Candidate {
    std::size_t index;
    double deviation;
  };
  std::vector<Candidate> candidates;
  // By step: the meters that are read, and those well below and well above their median.
  std::vector<double> counts(3 * window.times.size());
  const auto count_at = [&](int step, double deviation) -> double& {
    return counts[3 * step + (deviation == 0 ? 0 : deviation < 0 ? 1 : 2)];
  };
  std::vector<double> values;
  for (const std::vector<std::size_t>& indices : readings_by_meter(window, nodes, Quantity::vm)) {
    values.clear();
    for (const std::size_t i : indices) values.push_back(window.readings[i].value);
    const double median = quantile(values, 0.5);
    for (double& value : values) value = std::abs(value - median);
    const double meter_sigma = quantile(values, 0.5) / 0.6745;
    for (const std::size_t i : indices) {
      const Reading& reading = window.readings[i];
      const double deviation = reading.value - median;
      const double sigmas = std::abs(deviation) / std::max(meter_sigma, reading.sigma);
      ++count_at(reading.step, 0);
      if (sigmas > gross_sigmas / 2) ++count_at(reading.step, deviation);
      // A few precise readings may happen to agree, so a usual swing of voltage is never gross.
      if (sigmas > gross_sigmas && std::abs(deviation) > 0.05 * median) candidates.push_back({i, deviation});
    }
  }
  exchange.sum(counts);
  for (const auto& [i, deviation] : candidates) {
    const int step = window.readings[i].step;
    const double alike = count_at(step, deviation), read = count_at(step, 0);
    gross[i] = std::abs(deviation) > dropout ? alike == 1 || 2 * alike <= read : alike == 1 && read > 1;
  }
}

void mark_gross_powers(const Window& window, int nodes, Quantity quantity, std::vector<bool>& gross,
                       Exchange& exchange) {
  constexpr double times_the_peak = 50, times_the_neighbours = 10;
  const auto size_of = [&](std::size_t i) {
    return std::abs(window.readings[i].value) + window.readings[i].sigma;
  };
  const std::vector<std::vector<std::size_t>> meters = readings_by_meter(window, nodes, quantity);
  std::vector<double> peaks, sizes;
  std::array<double, 2> log_sum_and_count = {0, static_cast<double>(meters.size())};
  for (const std::vector<std::size_t>& indices : meters) {
    sizes.clear();
    for (const std::size_t i : indices) sizes.push_back(size_of(i));
    peaks.push_back(quantile(sizes, 0.9));
    log_sum_and_count[0] += std::log(peaks.back());
  }
  exchange.sum(log_sum_and_count);
  const double usual_peak = std::exp(log_sum_and_count[0] / std::max(1.0, log_sum_and_count[1]));
  for (std::size_t meter = 0; meter < meters.size(); ++meter) {
    const std::vector<std::size_t>& indices = meters[meter];
    for (std::size_t s = 0; s < indices.size(); ++s) {
      const double before = s > 0 ? size_of(indices[s - 1]) : 0;
      const double after = s + 1 < indices.size() ? size_of(indices[s + 1]) : 0;
      gross[indices[s]] = std::abs(window.readings[indices[s]].value) >
                          std::max(times_the_peak * std::max(peaks[meter], usual_peak),
                                   times_the_neighbours * std::max(before, after));
    }
  }
}

}  // namespace

std::vector<bool> find_gross_errors(const Window& window, int nodes, Exchange& exchange) {
  std::vector<bool> gross(window.readings.size());
  mark_gross_magnitudes(window, nodes, gross, exchange);
  for (const Quantity power : {Quantity::p, Quantity::q})
    mark_gross_powers(window, nodes, power, gross, exchange);
  return gross;
}

}  // namespace mase::tensor
