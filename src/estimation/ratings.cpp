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
    LoadUnknown& loaded = ratings.loaded[ratings.index[node]];
    loaded.add(injection, (loaded.neutral ? 1 : v[node]) * (node == leg.from ? per_volt : -per_volt));
  }
}

/// Of a leg's power, in each way that the legs of a device can differ.
constexpr double usual_imbalance = 0.3;

void add_device(int device, const Injection& injection, std::vector<Leg> legs, Ratings& ratings) {
  const int count = static_cast<int>(legs.size());
  for (Leg& leg : legs) {
    if (leg.from == ground) std::swap(leg.from, leg.to);
  }
  LoadUnknown total;
  total.node = legs[0].from;
  total.device = device;
  for (int leg = 0; leg < count; ++leg) total.add(injection, 1);
  ratings.of_device[device] = static_cast<int>(ratings.loaded.size());
  for (int mode = 0; mode < count; ++mode) {
    LoadUnknown unknown = total;
    if (mode > 0)
      static_cast<Rating&>(unknown) = {
          .load = {}, .generation = {}, .load_kva = usual_imbalance * total.kva() / count};
    unknown.imbalance = mode > 0;
    unknown.first_term = static_cast<int>(ratings.terms.size());
    unknown.term_count = mode == 0 ? count : mode + 1;
    for (int leg = 0; leg < unknown.term_count; ++leg) {
      const double weight =
          mode == 0 ? 1.0 / count : (leg < mode ? 1 : -mode) / std::sqrt(mode * (mode + 1.0));
      for_ends(legs[leg],
               [&](NodeId node, double) { ratings.device_terms.emplace(node, ratings.terms.size()); });
      ratings.terms.push_back({legs[leg], weight, static_cast<int>(ratings.loaded.size())});
    }
    ratings.loaded.push_back(unknown);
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

Ratings::Ratings(const Admittance& admittance, std::span<const Complex> v, const MeteredLoads& metered)
    : index(admittance.nodes(), none), of_device(admittance.network().injections.size(), none) {
  const std::vector<Injection>& injections = admittance.network().injections;
  std::map<int, std::vector<Leg>> metered_legs;
  std::vector<std::pair<const Injection*, Leg>> other_legs;
  for_live_legs(admittance, [&](const Injection& injection, Leg leg, NodeId) {
    const auto device = static_cast<int>(&injection - injections.data());
    if (!metered.devices.contains(device)) return (void)other_legs.emplace_back(&injection, leg);
    if (!is_near_zero(across(leg, v))) metered_legs[device].push_back(leg);
  });

  const int earth = admittance.nodes();
  DisjointSets joined(earth + 1);
  std::vector<bool> has_leg(earth + 1);
  for (const auto& [injection, leg] : other_legs) {
    const int from = leg.from == ground ? earth : leg.from, to = leg.to == ground ? earth : leg.to;
    has_leg[from] = has_leg[to] = true;
    joined.join(from, to);
  }
  for (const auto& [node, kva] : metered.unlisted) has_leg[node] = has_leg[node] || admittance.is_live(node);
  for (const auto& [node, kva] : metered.unlisted) joined.join(node, earth);
  for (NodeId node = 0; node < earth; ++node) {
    if (!has_leg[node]) continue;
    index[node] = static_cast<int>(loaded.size());
    loaded.emplace_back().node = node;
    loaded.back().first_term = static_cast<int>(terms.size());
    terms.push_back({{node, ground}, 1, index[node]});
    loaded.back().neutral = is_near_zero(v[node]);
  }
  for (const auto& [injection, leg] : other_legs) add_leg(*injection, leg, v, *this);
  for (const auto& [node, kva] : metered.unlisted) {
    if (index[node] != none) loaded[index[node]].load_kva += kva;
  }

  std::map<int, std::vector<NodeId>> ungrounded;
  for (const LoadUnknown& one : loaded) {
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

  for (const auto& [device, legs] : metered_legs) add_device(device, injections[device], legs, *this);
  for (NodeId node = 0; node < earth; ++node) {
    if (is_near_zero(v[node]) && (index[node] != none || device_terms.contains(node)))
      star_points.push_back(node);
  }
  alone = index;
  for (const NodeId node : star_points) alone[node] = none;
  for (const auto& [node, term] : device_terms) alone[node] = none;
  for (const Admittance::NortonCurrent& norton : admittance.norton_currents()) alone[norton.node] = none;
}

}  // namespace mase
