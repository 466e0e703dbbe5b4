#include "calibration/phases.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase::calibration {
namespace {

using PhaseFits = std::array<Evidence::PhaseFit, 3>;

bool is_judged(const Evidence::PhaseFit& fit) { return fit.difference.count() >= least_samples; }

/// How much better one phase fits than another, in standard deviations, or 0. An unmetered neighbour's load
/// leaves slow errors, so both series are prewhitened (Cochrane and Orcutt).
///
/// Let L be twice the log of the likelihood ratio. Were the other phase the true one, L would have the mean
/// −d² and the variance 4 (d² + e²), where d is how far the phases differ and e comes from the noise of their
/// voltages. The score is that of the least favourable d.
double advantage(const Evidence::PhaseFit& better, const Evidence::PhaseFit& worse) {
  if (!is_judged(better) || !is_judged(worse)) return 0;
  constexpr int fitted = 3;  // the line's two terms, and ρ
  const double rho = better.difference.autocorrelation(), count = better.difference.count() - fitted;
  const auto noise = [&](const Evidence::PhaseFit& fit) {
    return (1 + rho * rho) * fit.noise / fit.difference.count();
  };
  const auto variance = [&](const Evidence::PhaseFit& fit) { return fit.difference.whitened_variance(rho); };
  // A phase fits no worse for having fewer meters to give its voltage.
  const double ratio = (variance(worse) - std::max(noise(worse) - noise(better), 0.0)) / variance(better);
  if (!(ratio > 1)) return 0;
  const auto own_share = [&](const Evidence::PhaseFit& fit) {
    return std::max(1 - noise(fit) / variance(fit), 0.0);
  };
  const double l = count * std::log(ratio), e2 = count * (1 - own_share(better) * own_share(worse));
  return l > 2 * e2 ? std::sqrt(l - e2) : l / (2 * std::sqrt(e2));
}

int best_phase(const PhaseFits& fits) {
  int best = 0;
  for (int k = 1; k < std::ssize(fits); ++k) {
    if (advantage(fits[k], fits[best]) > advantage(fits[best], fits[k])) best = k;
  }
  return best;
}

Finding describe_phase(const Survey& survey, const Survey::Connection& connection, const PhaseFits& fits,
                       int model, int best) {
  constexpr double clear_advantage = 3;
  const auto phase = [&](int k) { return survey.network.nodes[connection.phases[k]].phase; };
  const auto percent = [&](int k) { return 100 * std::sqrt(fits[k].difference.variance()); };
  const double score = advantage(fits[best], fits[model]);
  std::string evidence = fmt::format(
      "Over {} the voltage at {} follows phase {} of bus {} within {:.2f}%, and phase {} only within "
      "{:.2f}%. "
      "Check its connection there.",
      counted(fits[best].difference.count(), "step"),
      connection.child == ground ? "its meter"
                                 : fmt::format("the {} behind it", counted(connection.meters, "meter")),
      phase(best), survey.network.buses[survey.network.nodes[connection.phases[0]].bus].name, percent(best),
      phase(model), percent(model));
  double odds = std::exp(-score * score / 2);
  for (int other = 0; other < std::ssize(connection.phases); ++other) {
    if (other == best || other == model) continue;
    const double lead = advantage(fits[best], fits[other]);
    odds += std::exp(-lead * lead / 2);
    if (lead < clear_advantage) evidence += fmt::format(" Phase {} is not ruled out.", phase(other));
  }
  return {static_cast<double>(phase(model)), static_cast<double>(phase(best)), odds / (1 + odds), score,
          std::move(evidence)};
}

}  // namespace

bool PhaseSearch::revise(const Survey& survey, const Evidence& evidence, Findings& findings) {
  // A connection that goes to and fro more often than this is left as the model has it.
  constexpr int most_moves = 3;
  struct Move {
    FindingKey key;
    Finding finding;
    double effect;
    bool is_plain;  ///< Its phase fits far better than each other one, which no wrong neighbour brings about.
  };
  // Where many phases are wrong, one more is less surprising: Benjamini and Hochberg's false discovery rate.
  const auto found = static_cast<std::size_t>(
      std::ranges::count(findings, FaultKind::phase, [](const auto& item) { return item.first.first; }));
  const double threshold = least_score(2 * survey.connections.size() / std::max<std::size_t>(found, 1));
  std::vector<Move> moves;
  undecided_.clear();
  for (std::size_t k = 0; k < survey.connections.size(); ++k) {
    const Survey::Connection& connection = survey.connections[k];
    const PhaseFits& fits = evidence.phases[k];
    if (connection.meters == 0) continue;
    const FindingKey key{FaultKind::phase, connection.element};
    const auto known = findings.find(key);
    int model = 0;
    for (int phase = 1; known != findings.end() && phase < std::ssize(connection.phases); ++phase) {
      if (survey.network.nodes[connection.phases[phase]].phase == known->second.model) model = phase;
    }
    int best = best_phase(fits);
    const auto moved = moves_.find(connection.element);
    // A finding near the threshold would otherwise come and go, for a pass each time.
    const bool stays = known != findings.end() && best == 0;
    if (advantage(fits[best], fits[model]) < (stays ? threshold / 2 : threshold) ||
        (moved != moves_.end() && moved->second > most_moves))
      best = model;
    if (best != 0) {
      const double gain = fits[0].difference.variance() - fits[best].difference.variance();
      const bool is_plain =
          std::ranges::all_of(std::span(fits).first(connection.phases.size()), [&](const auto& other) {
            return &other == &fits[best] || advantage(fits[best], other) > threshold;
          });
      moves.push_back(
          {key, describe_phase(survey, connection, fits, model, best), gain * connection.meters, is_plain});
    } else if (known != findings.end()) {
      known->second = describe_phase(survey, connection, fits, model, best);
    } else if (!std::ranges::all_of(
                   std::span(fits).subspan(1, connection.phases.size() - 1),
                   [&](const auto& other) { return advantage(fits[0], other) >= threshold; })) {
      undecided_.push_back(connection.element);
    }
  }
  if (moves.empty()) return false;

  constexpr double least_share = 0.2;
  const double largest = std::ranges::max(moves, {}, &Move::effect).effect;
  for (Move& move : moves) {
    if (!move.is_plain && largest > 0 && move.effect < least_share * largest) continue;
    ++moves_[move.key.second];
    if (move.finding.found == move.finding.model) {
      findings.erase(move.key);
    } else {
      findings[move.key] = std::move(move.finding);
    }
  }
  return true;
}

}  // namespace mase::calibration
