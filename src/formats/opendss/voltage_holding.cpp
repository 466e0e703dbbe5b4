#include "formats/opendss/voltage_holding.hpp"

#include <algorithm>
#include <optional>

#include "formats/opendss/fault.hpp"
#include "formats/opendss/matrix.hpp"

namespace mase::opendss {
namespace {

double generated_var(const Network& network, const VoltageHolder& holder) {
  return -network.injections[holder.injection].power.imag();
}

void generate_var(Network& network, const VoltageHolder& holder, double var) {
  network.injections[holder.injection].power.imag(-var);
}

double within_limits(const VoltageHolder& holder, double var) {
  return std::min(std::max(var, holder.least_var), holder.most_var);
}

/// How far each holder's voltage is too low, relative to its target.
std::optional<std::vector<double>> shortfalls(const Network& network,
                                              const std::vector<VoltageHolder>& holders,
                                              const FlowSolver& solve) {
  const std::vector<Complex>* volts = solve();
  if (volts == nullptr) return {};
  std::vector<double> result;
  for (const VoltageHolder& holder : holders) {
    const std::vector<Leg>& legs = network.injections[holder.injection].legs;
    double sum = 0;
    for (const auto& [node, other] : legs) {
      if (node != ground) sum += std::abs((*volts)[node]);
    }
    // A generator on a dead bus has nothing to hold.
    result.push_back(sum == 0 ? 0 : 1 - sum / static_cast<double>(legs.size()) / holder.volts);
  }
  return result;
}

/// One step for the holders that are free to move, with slopes from finite differences.
bool newton_step(Network& network, const std::vector<VoltageHolder>& free, const FlowSolver& solve) {
  const auto now = shortfalls(network, free, solve);
  Matrix slopes(static_cast<int>(free.size()));
  for (int j = 0; j < slopes.size; ++j) {
    const double var = generated_var(network, free[j]);
    const double nudge =
        0.01 * std::max({network.injections[free[j].injection].rated_va, std::abs(var), 1e5});
    generate_var(network, free[j], var + nudge);
    const auto nudged = shortfalls(network, free, solve);
    generate_var(network, free[j], var);
    if (!now || !nudged) return false;
    for (int i = 0; i < slopes.size; ++i) slopes(i, j) = ((*now)[i] - (*nudged)[i]) / nudge;
    // Generators on one bus then share the change instead of making the slopes singular.
    slopes(j, j) *= 1 + 1e-6;
    if (slopes(j, j) == 0.0) slopes(j, j) = 1e-12;
  }
  const Matrix response = inverse(slopes);
  for (int i = 0; i < slopes.size && now; ++i) {
    double var = generated_var(network, free[i]);
    for (int j = 0; j < slopes.size; ++j) var += response(i, j).real() * (*now)[j];
    generate_var(network, free[i], within_limits(free[i], var));
  }
  return true;
}

}  // namespace

bool hold_voltages(Builder& built, const FlowSolver& solve) {
  Network& network = built.network;
  const std::vector<VoltageHolder>& holders = built.voltage_holders;
  constexpr int most_steps = 50;
  constexpr double tolerance = 1e-8;
  for (const VoltageHolder& holder : holders) {
    generate_var(network, holder, within_limits(holder, generated_var(network, holder)));
  }
  for (int step = 0; step < most_steps; ++step) {
    const auto low = shortfalls(network, holders, solve);
    if (!low) return false;
    std::vector<VoltageHolder> free;
    double worst = 0;
    for (std::size_t k = 0; k < holders.size(); ++k) {
      const double limit = (*low)[k] > 0 ? holders[k].most_var : holders[k].least_var;
      if (generated_var(network, holders[k]) == within_limits(holders[k], limit)) continue;
      free.push_back(holders[k]);
      worst = std::max(worst, std::abs((*low)[k]));
    }
    if (worst < tolerance) return true;
    if (!newton_step(network, free, solve)) return false;
  }
  return false;
}

}  // namespace mase::opendss
