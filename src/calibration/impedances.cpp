#include "calibration/impedances.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/branch.hpp"

namespace mase::calibration {
namespace {

/// The drop across a line as a multiple of the modelled one, over its phases.
struct DropEstimate {
  double weight = 0, weighted = 0;
  int meters = 0, others = 0;
  NodeId node = ground;
};

std::map<int, DropEstimate> estimate_drops(const Survey& survey, const Evidence& evidence) {
  // The model's other errors follow the daily load too, so this share of them does not average out.
  constexpr double coherent_share = 0.2;
  std::map<int, DropEstimate> lines;
  for (std::size_t k = 0; k < survey.spans.size(); ++k) {
    const auto& [fit, model_variance] = evidence.drops[k];
    if (fit.count() < least_samples || !(fit.variance_x() > 0)) continue;
    const Survey::Span& span = survey.spans[k];
    const double weight =
        fit.variance_x() / (fit.variance() / fit.independent_count() +
                            coherent_share * coherent_share * std::max(model_variance, 0.0) / fit.count());
    DropEstimate& line = lines[survey.tree.links[span.node].branch];
    line = {line.weight + weight, line.weighted + weight * (1 - fit.slope()),
            line.meters + survey.meters_below[span.node], std::max(line.others, span.others), span.node};
  }
  return lines;
}

/// `applied` is the multiple that the pass had.
Finding describe_impedance(const Branch& line, const DropEstimate& drop, double applied) {
  // Unread reactive power and the conductor's temperature change a sound line's drop by this share.
  constexpr double tolerance = 0.2;
  const double found = applied * drop.weighted / drop.weight;
  const double noise = applied / std::sqrt(drop.weight);
  std::string evidence = fmt::format(
      "With load, the voltage at the {} behind it falls {:.1f} times as far as this line explains. ",
      counted(drop.meters, "meter"), found);
  evidence +=
      line.metres > 0
          ? fmt::format("Look for about {:.0f} m in place of {:.0f} m, a thinner conductor or a bad joint.",
                        found * line.metres / applied, line.metres / applied)
          : "Look for a longer line, a thinner conductor or a bad joint.";
  if (drop.others > 0)
    evidence += fmt::format(" The fault may as well lie in the {} in series with it.",
                            counted(drop.others, "other element"));
  return {1, found, std::hypot(noise, tolerance * found / 2), (found - 1) / std::hypot(noise, tolerance),
          std::move(evidence)};
}

}  // namespace

bool revise_impedances(const Survey& survey, const Evidence& evidence, Findings& findings) {
  struct Suspect {
    FindingKey key;
    Finding finding;
    int transformer;
  };
  const double threshold = least_score(survey.spans.size());
  std::vector<Suspect> suspects;
  bool dropped = false;
  for (const auto& [branch, drop] : estimate_drops(survey, evidence)) {
    const Branch& line = survey.network.branches[branch];
    FindingKey key{FaultKind::impedance, full_name(line)};
    const auto known = findings.find(key);
    Finding finding = describe_impedance(line, drop, known == findings.end() ? 1 : known->second.found);
    if (known == findings.end()) {
      if (finding.score >= threshold)
        suspects.push_back({std::move(key), std::move(finding), survey.tree.links[drop.node].transformer});
    } else if (finding.score >= threshold / 2) {
      known->second = std::move(finding);
    } else {
      findings.erase(known);
      dropped = true;
    }
  }
  // A wrong line spoils the reference of its neighbours, and a little of the lines above.
  std::ranges::stable_sort(suspects, std::greater(), [](const Suspect& line) { return line.finding.score; });
  std::set<int> transformers;
  for (const Suspect& suspect : suspects) {
    if (3 * suspect.finding.score >= suspects[0].finding.score &&
        transformers.insert(suspect.transformer).second)
      findings[suspect.key] = suspect.finding;
  }
  return dropped || !suspects.empty();
}

}  // namespace mase::calibration
