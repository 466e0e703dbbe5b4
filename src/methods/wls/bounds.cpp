#include "methods/wls/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace mase::wls {
namespace {

Box rated_box(const Port& rating, const Options& options) {
  constexpr double endless = std::numeric_limits<double>::infinity();
  if (rating.neutral || rating.imbalance || std::isinf(options.load_bound))
    return {{-endless, -endless}, {endless, endless}};
  const double load = options.load_bound * rating.load_kva;
  const double generation = options.generation_bound * rating.generation_kva;
  // Some feeders write a generator as a negative load.
  const double fed_back = options.load_bound * std::max(0.0, rating.load.real());
  return {{-load - options.generation_bound * rating.storage_kva, -load - generation},
          {generation + fed_back, load + generation}};
}

/// A limit of the user's wins over a default on the other side.
void narrow_to(double least, double most, double& box_least, double& box_most) {
  if (!std::isnan(least)) box_least = least;
  if (!std::isnan(most)) box_most = most;
  if (box_least > box_most) box_least = box_most = std::isnan(least) ? most : least;
}

}  // namespace

Complex Box::project(Complex power) const {
  return {std::clamp(power.real(), least.real(), most.real()),
          std::clamp(power.imag(), least.imag(), most.imag())};
}

Complex Box::allowed(Complex power, Complex direction) const {
  const auto free = [](double value, double move, double low, double high) {
    return (move < 0 && value <= low) || (move > 0 && value >= high) ? 0 : move;
  };
  return {free(power.real(), direction.real(), least.real(), most.real()),
          free(power.imag(), direction.imag(), least.imag(), most.imag())};
}

std::vector<Box> boxes_at(double time, std::span<const Port> ports, int nodes, const Options& options,
                          std::span<const Bound> bounds) {
  std::vector<const Bound*> latest(bounds.empty() ? 0 : nodes);
  for (std::size_t k = 0; k < bounds.size() && bounds[k].time <= time; ++k)
    latest[bounds[k].node] = &bounds[k];
  std::vector<Box> boxes;
  boxes.reserve(ports.size());
  for (const Port& port : ports) {
    Box& box = boxes.emplace_back(rated_box(port, options));
    const Bound* bound =
        latest.empty() || port.is_leg || port.neutral || port.imbalance || port.leg.to != ground
            ? nullptr
            : latest[port.leg.from];
    if (bound == nullptr) continue;
    const auto least = as_reals({&box.least, 1}), most = as_reals({&box.most, 1});
    narrow_to(bound->limits[0], bound->limits[1], least[0], most[0]);
    narrow_to(bound->limits[2], bound->limits[3], least[1], most[1]);
  }
  return boxes;
}

}  // namespace mase::wls
