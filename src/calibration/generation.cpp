#include "calibration/generation.hpp"

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/injection.hpp"

namespace mase::calibration {

void find_generation(const Survey& survey, const Evidence& evidence, Findings& findings,
                     std::vector<std::string>& warnings) {
  // A single export may be a bad reading. Each is 6 sigmas clear at least.
  constexpr int least_exports = 2, sigmas_of_export = 6;
  std::vector<std::string> reversed;
  for (std::size_t location = 0; location < evidence.powers.size(); ++location) {
    const auto& [drawn, exports, peak, peak_step] = evidence.powers[location];
    if (exports < least_exports) continue;
    const std::string load = full_name(survey.network.injections[survey.load_at[location]]);
    if (exports > 3 * drawn.count()) {
      reversed.push_back(load);
      continue;
    }
    // The meter reads the net, so the customer's usual load stands in for that at the peak.
    findings[{FaultKind::generation, load}] = {
        0, peak + drawn.mean_y(), std::sqrt(drawn.variance()), sigmas_of_export * std::sqrt(exports),
        fmt::format(
            "Its meter exports at {} of {}, up to {:.1f} kW at {}, and else draws {:.1f} kW on average. "
            "Look for solar panels or a battery.",
            exports, counted(exports + drawn.count(), "step"), peak,
            to_string(survey.series.times[peak_step]), drawn.mean_y())};
  }
  if (reversed.empty()) return;
  warnings.push_back(
      fmt::format("p at {} is an export at most steps, which no load gives; if consumption is "
                  "positive there, add \"sign: consumption\" to the source",
                  list_some(reversed)));
}

}  // namespace mase::calibration
