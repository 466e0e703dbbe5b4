#include "results/score.hpp"

#include <algorithm>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/angles.hpp"
#include "core/names.hpp"
#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase {

Score::Score(const std::vector<std::string>& nodes, const std::vector<std::string>& truth_nodes,
             std::vector<std::string>& warnings) {
  Names known;
  for (const std::string& node : truth_nodes) known.add(node);
  for (int node = 0; node < std::ssize(nodes); ++node) {
    if (const auto found = known.find(nodes[node]))
      matches_.push_back({node, *found, bus_of(nodes[node]) == bus_of(truth_nodes[0])});
  }
  if (matches_.empty()) throw InputError("the truth has none of the run's nodes; is it the right file?");
  if (const std::size_t lone = nodes.size() + truth_nodes.size() - 2 * matches_.size(); lone > 0) {
    warnings.push_back(fmt::format("the error figures leave out {} that only the run or only the truth has",
                                   counted(lone, "node")));
  }
}

std::vector<Score::StepErrors> Score::add(const State& estimate, const State& truth, ErrorSums& sums) const {
  constexpr double least_live_voltage = 0.1;  // below it lie neutrals and dead nodes, which have no angle
  std::vector<StepErrors> by_step(estimate.steps);
  for (int step = 0; step < estimate.steps; ++step) {
    double worst = -1;
    ErrorSums::Ratio mean;
    for (const Match& match : matches_) {
      const std::size_t at = estimate.at(step, match.node), real = truth.at(step, match.true_node);
      const double vm = truth.vm[real];
      if (std::isnan(vm)) continue;
      const double vm_error = std::abs(estimate.vm[at] - vm),
                   va_error = std::abs(wrap(radians(estimate.va[at] - truth.va[real])));
      // The arc is a quick bound on the chord.
      const double span = estimate.vm[at] * vm;
      if (vm_error * vm_error + span * va_error * va_error > sums.worst_pu * sums.worst_pu) {
        sums.worst_pu =
            std::max(sums.worst_pu, std::hypot(vm_error, 2 * std::sqrt(span) * std::sin(va_error / 2)));
      }
      if (vm < least_live_voltage) continue;
      mean.add(vm_error / vm);
      sums.va.add(degrees(va_error));
      sums.va_max = std::max(sums.va_max, degrees(va_error));
      worst = std::max(worst, vm_error / vm);
      if (match.at_source) continue;
      if (!std::isnan(estimate.sigma_vm[at]))
        sums.cover.add(vm_error <= 1.96 * estimate.sigma_vm[at] + 1e-6 ? 1 : 0);
      if (truth.p[real] == 0 && truth.q[real] == 0) continue;
      const double p_error = std::abs(estimate.p[at] - truth.p[real]),
                   q_error = std::abs(estimate.q[at] - truth.q[real]);
      sums.p.add(p_error, std::abs(truth.p[real]));
      sums.q.add(q_error, std::abs(truth.q[real]));
      sums.p_mae.add(p_error);
      sums.q_mae.add(q_error);
    }
    if (worst < 0) continue;
    sums.vm.add(mean.sum, mean.base);
    sums.vm_max.add(worst);
    by_step[step] = {100 * mean.value(), 100 * worst};
  }
  return by_step;
}

nlohmann::ordered_json ErrorSums::figures() const {
  nlohmann::ordered_json figures;
  figures["vm"] = 100 * vm.value();
  figures["vm_max"] = 100 * vm_max.value();
  figures["va"] = va.value();
  figures["va_max"] = va_max;
  figures["p"] = 100 * p.value();
  figures["q"] = 100 * q.value();
  figures["p_mae"] = p_mae.value();
  figures["q_mae"] = q_mae.value();
  figures["worst_pu"] = worst_pu;
  if (cover.base > 0) figures["cover"] = 100 * cover.value();
  return figures;
}

}  // namespace mase
