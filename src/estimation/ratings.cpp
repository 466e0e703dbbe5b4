#include "estimation/ratings.hpp"

#include <algorithm>
#include <map>

#include "network/disjoint_sets.hpp"

namespace mase {
namespace {

/// The size of a load that the feeder gives none.
constexpr double unrated_kva = 1;

void add_leg(const Injection& injection, Leg leg, std::span<const Complex> v, Ratings& ratings) {
  const Complex volts = across(leg, v);
  const Complex per_volt = is_near_zero(volts) ? Complex() : reciprocal(volts);
  for (const NodeId node : {leg.from, leg.to}) {
    if (node == ground) continue;
    LoadedNode& loaded = ratings.loaded[ratings.index[node]];
    loaded.add(injection, (loaded.neutral ? 1 : v[node]) * (node == leg.from ? per_volt : -per_volt));
  }
}

}  // namespace

void Rating::add(const Injection& injection, Complex share) {
  const double per_leg = 1 / (1000 * static_cast<double>(injection.legs.size()));
  const double rated = std::max(injection.rated_va, magnitude(injection.power)) * per_leg;
  const double size = (rated > 0 ? rated : unrated_kva) * std::max(magnitude(share), 0.5);
  const bool is_load = injection.kind == InjectionKind::load;
  (is_load ? load : generation) -= injection.power * per_leg * share;
  (is_load ? load_kva : generation_kva) += size;
  if (injection.kind == InjectionKind::storage) storage_kva += size;
}

Ratings::Ratings(const Admittance& admittance, std::span<const Complex> v) : index(admittance.nodes(), none) {
  const int earth = admittance.nodes();
  DisjointSets joined(earth + 1);
  std::vector<bool> has_leg(earth + 1);
  for_live_legs(admittance, [&](const Injection&, Leg leg, NodeId) {
    const int from = leg.from == ground ? earth : leg.from, to = leg.to == ground ? earth : leg.to;
    has_leg[from] = has_leg[to] = true;
    joined.join(from, to);
  });
  for (NodeId node = 0; node < earth; ++node) {
    if (!has_leg[node]) continue;
    index[node] = static_cast<int>(loaded.size());
    loaded.emplace_back().node = node;
    loaded.back().first_term = static_cast<int>(terms.size());
    terms.push_back({{node, ground}});
    loaded.back().neutral = is_near_zero(v[node]);
  }
  for_live_legs(admittance,
                [&](const Injection& injection, Leg leg, NodeId) { add_leg(injection, leg, v, *this); });

  std::map<int, std::vector<NodeId>> ungrounded;
  for (const LoadedNode& one : loaded) {
    if (joined.find(one.node) != joined.find(earth)) ungrounded[joined.find(one.node)].push_back(one.node);
  }
  const auto is_touchy = [&](NodeId node) {
    return is_neutral(node) || admittance.plan().energisation[node] == Energisation::floating;
  };
  for (const auto& [first, nodes] : ungrounded) {
    if (std::none_of(nodes.begin(), nodes.end(), is_touchy)) continue;
    balanced.push_back(nodes);
    for (const NodeId node : nodes) loaded[index[node]].balanced = true;
  }
}

}  // namespace mase
