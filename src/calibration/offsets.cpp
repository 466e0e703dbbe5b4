#include "calibration/offsets.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/branch.hpp"

namespace mase::calibration {
namespace {

/// How far some meters lie above what the others say, as a share of their voltage.
struct Offset {
  FindingKey key;
  int transformer = none;  ///< The nearest above the meters.
  std::vector<int> meters;
  double size = 0;
  double sigma = 0;
};

class OffsetSearch {
 public:
  OffsetSearch(const Survey& survey, const Evidence& evidence, Findings& findings);

  /// Takes up the clearest offsets, at most one behind each transformer. Tells whether there were any.
  bool add_clearest();
  void refit_known();

 private:
  Belief belief_of(int meter) const;
  std::vector<Offset> measure();
  bool is_sole_meter(const Offset& offset) const;
  /// A lone meter behind a transformer cannot tell the two apart, but taps come in steps.
  void blame_tap_if_near(Offset& offset) const;
  void record(const Offset& offset);

  const Survey& survey_;
  const Evidence& evidence_;
  Findings& findings_;
  std::vector<double> means_;  ///< By meter, less what has been explained.
  struct FixedTransformer {
    std::vector<NodeId> nodes;  ///< Of its secondary.
    std::vector<int> meters;
  };
  std::map<int, FixedTransformer> transformers_;  ///< By branch.
  Smoother smoother_;
};

OffsetSearch::OffsetSearch(const Survey& survey, const Evidence& evidence, Findings& findings)
    : survey_(survey), evidence_(evidence), findings_(findings), smoother_(survey.tree) {
  const std::vector<NodeTree::Link>& links = survey.tree.links;
  std::vector<int> next_above(survey.network.branches.size(), none);
  for (const NodeId node : survey.tree.order) {
    const NodeTree::Link& link = links[node];
    if (link.parent == ground || link.branch != link.transformer) continue;
    next_above[link.branch] = links[link.parent].transformer;
    const Branch& branch = survey.network.branches[link.branch];
    const bool is_fed_at_first_winding =
        std::ranges::count(std::span(branch.nodes).first(branch.conductors), link.parent) > 0;
    if (!link.is_regulated && is_fed_at_first_winding) transformers_[link.branch].nodes.push_back(node);
  }
  for (int meter = 0; meter < std::ssize(survey.meters); ++meter) {
    means_.push_back(evidence.residuals[meter].mean_y());
    if (!belief_of(meter).is_known()) continue;
    for (int above = links[survey.meters[meter].node].transformer; above != none; above = next_above[above]) {
      if (const auto fixed = transformers_.find(above); fixed != transformers_.end())
        fixed->second.meters.push_back(meter);
    }
  }
}

Belief OffsetSearch::belief_of(int meter) const {
  const Regression& residuals = evidence_.residuals[meter];
  if (residuals.count() < least_samples) return {};
  // A sound meter has a bias too. One that spans phases is compared with a single phase.
  const double tolerance = survey_.meters[meter].spans_phases ? 0.003 : 0.001;
  return Belief::of_meter(means_[meter], residuals.variance() / residuals.count() + tolerance * tolerance,
                          residuals.mean_x());
}

std::vector<Offset> OffsetSearch::measure() {
  smoother_.clear();
  for (int meter = 0; meter < std::ssize(means_); ++meter)
    smoother_.add(survey_.meters[meter].node, belief_of(meter));
  smoother_.smooth();

  std::vector<Offset> offsets;
  std::vector<double> scores;
  for (int meter = 0; meter < std::ssize(means_); ++meter) {
    const NodeId node = survey_.meters[meter].node;
    const Belief own = belief_of(meter), others = smoother_.at(node) - own;
    if (!own.is_known() || !others.is_known()) continue;
    offsets.push_back({{FaultKind::meter, survey_.series.locations[survey_.meters[meter].location]},
                       survey_.tree.links[node].transformer,
                       {meter},
                       (own.mean() - others.mean()) / own.voltage(),
                       std::sqrt(own.variance() + others.variance())});
    scores.push_back(std::abs(offsets.back().size) / offsets.back().sigma);
  }
  for (const auto& [branch, transformer] : transformers_) {
    double weight = 0, weighted = 0;
    for (const NodeId node : transformer.nodes) {
      const Belief below = smoother_.below(node).across(survey_.tree.links[node].variance);
      const Belief above = smoother_.above(node);
      if (!below.is_known() || !above.is_known()) continue;
      const double variance = below.variance() + above.variance();
      weight += 1 / variance;
      weighted += (below.mean() - above.mean()) / below.voltage() / variance;
    }
    if (weight == 0) continue;
    offsets.push_back({{FaultKind::ratio, full_name(survey_.network.branches[branch])},
                       branch,
                       transformer.meters,
                       weighted / weight,
                       1 / std::sqrt(weight)});
  }
  // Where most meters scatter more than was assumed, that is the norm by which one stands out.
  constexpr std::size_t least_meters = 20;
  constexpr double normal_median = 0.6745;
  if (scores.size() >= least_meters) {
    const auto middle = scores.begin() + std::ssize(scores) / 2;
    std::ranges::nth_element(scores, middle);
    for (Offset& offset : offsets) offset.sigma *= std::max(*middle / normal_median, 1.0);
  }
  return offsets;
}

bool OffsetSearch::is_sole_meter(const Offset& offset) const {
  const auto fixed = transformers_.find(offset.transformer);
  return fixed != transformers_.end() && fixed->second.meters.size() == 1;
}

void OffsetSearch::blame_tap_if_near(Offset& offset) const {
  constexpr double tap_step = 0.025, nearness = 0.15;
  const double steps = (1 / (1 + offset.size) - 1) / tap_step;
  if (is_sole_meter(offset) && std::round(steps) != 0 && std::abs(steps - std::round(steps)) < nearness)
    offset.key = {FaultKind::ratio, full_name(survey_.network.branches[offset.transformer])};
}

void OffsetSearch::record(const Offset& offset) {
  const bool is_ratio = offset.key.first == FaultKind::ratio;
  const double model = is_ratio ? 1 : 0;
  Finding& finding = findings_.try_emplace(offset.key, Finding{model, model, 0, 0, {}}).first->second;
  const double share = (1 + finding.found - model) * (1 + offset.size) - 1;
  finding = {model, model + share, offset.sigma, std::abs(share) / offset.sigma,
             fmt::format("{} on average {:.1f}% {} than the meters nearby imply. {}",
                         is_ratio ? fmt::format("The voltage at the {} behind it is",
                                                counted(offset.meters.size(), "meter"))
                                  : "It reads",
                         100 * std::abs(share), share > 0 ? "higher" : "lower",
                         is_ratio ? "Check its tap." : "Test the meter.")};
  if (is_sole_meter(offset)) {
    finding.evidence += is_ratio
                            ? fmt::format(" An error of the meter at {} fits as well.",
                                          survey_.series.locations[survey_.meters[offset.meters[0]].location])
                            : fmt::format(" Another ratio of {} fits as well.",
                                          full_name(survey_.network.branches[offset.transformer]));
  }
  for (const int meter : offset.meters) means_[meter] -= offset.size * evidence_.residuals[meter].mean_x();
}

bool OffsetSearch::add_clearest() {
  const auto score = [](const Offset& offset) { return std::abs(offset.size) / offset.sigma; };
  std::vector<Offset> offsets = measure();
  const double threshold = least_score(offsets.size());
  std::erase_if(offsets, [&](const Offset& offset) {
    return score(offset) < threshold || (offset.key.first == FaultKind::ratio && is_sole_meter(offset));
  });
  std::ranges::stable_sort(offsets, std::greater(), score);
  std::set<int> transformers;
  bool added = false;
  for (Offset& offset : offsets) {
    if (2 * score(offset) < score(offsets[0]) || !transformers.insert(offset.transformer).second) continue;
    blame_tap_if_near(offset);
    added = added || !findings_.contains(offset.key);
    record(offset);
  }
  return added;
}

void OffsetSearch::refit_known() {
  // Those behind one transformer would each take up the same residual, so they take turns.
  std::set<FindingKey> done;
  for (bool any = true; any;) {
    std::set<int> transformers;
    for (const Offset& offset : measure()) {
      if (findings_.contains(offset.key) && !done.contains(offset.key) &&
          transformers.insert(offset.transformer).second) {
        done.insert(offset.key);
        record(offset);
      }
    }
    any = !transformers.empty();
  }
}

}  // namespace

bool revise_offsets(const Survey& survey, const Evidence& evidence, Findings& findings) {
  OffsetSearch search(survey, evidence, findings);
  bool added = false;
  while (search.add_clearest()) added = true;
  search.refit_known();
  // What a later finding has explained away.
  const double threshold = least_score(survey.meters.size()) / 2;
  std::erase_if(findings, [&](const auto& item) {
    const FaultKind kind = item.first.first;
    return (kind == FaultKind::ratio || kind == FaultKind::meter) && item.second.score < threshold;
  });
  return added;
}

}  // namespace mase::calibration
