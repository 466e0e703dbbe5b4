#pragma once

// What the feeder file says about the injections that an estimator has to find.

#include <map>
#include <set>
#include <span>
#include <vector>

#include "powerflow/admittance.hpp"

namespace mase {

/// Some loads and generators taken together. Powers are injections, in kVA.
struct Rating {
  Complex load;        ///< At the loads' rated power.
  Complex generation;  ///< As the feeder stands.
  double load_kva = 0;
  double generation_kva = 0;  ///< Installed.
  double storage_kva = 0;     ///< The part of that which can also draw power.
  /// Near zero voltage a power says nothing of the current, so there the unknown is the current's conjugate.
  bool neutral = false;

  double kva() const { return load_kva + generation_kva; }
  /// Adds `share` of one leg's power.
  void add(const Injection& injection, Complex share);
};

/// Whether a voltage, in p.u., is that of a neutral or of a phase that has lost its supply.
inline bool is_near_zero(Complex voltage) { return magnitude(voltage) < 0.3; }

/// A path by which an unknown power s enters the network: it injects conj(`weight` · s / V) into `leg.from`
/// and takes that from `leg.to`, where V is the voltage between them.
struct LoadTerm {
  Leg leg;
  double weight = 1;
  int load = 0;  ///< Whose term it is.
};

/// An unknown power: that of the loads and generators of a live node, or that of one device with a meter of
/// its own.
///
/// A device of several legs has one unknown for its total, which its legs share equally, and one for each way
/// in which they can differ. The weights of those are Helmert's contrasts, which are orthonormal and sum to
/// zero.
struct LoadUnknown : Rating {
  NodeId node = 0;
  bool balanced = false;  ///< It is in one of `Ratings::balanced`.
  int device = none;      ///< An index into the network's injections.
  bool imbalance = false;
  int first_term = 0;  ///< In `Ratings::terms`.
  int term_count = 1;
};

inline Complex across(Leg leg, std::span<const Complex> values) {
  return voltage_at(values, leg.from) - voltage_at(values, leg.to);
}

/// Calls `use(node, sign)` for each end that is not ground.
void for_ends(Leg leg, auto use) {
  if (leg.from != ground) use(leg.from, 1.0);
  if (leg.to != ground) use(leg.to, -1.0);
}

/// Where the meters know more than the feeder does.
struct MeteredLoads {
  std::set<int> devices;  ///< Those that are unknowns of their own.
  /// Nodes without a load at which power has been read, each with the first such reading's size in kVA.
  std::map<NodeId, double> unlisted;

  bool operator==(const MeteredLoads&) const = default;
};

struct Ratings {
  /// `v` is a usual state, which decides how a load between phases shares its power out.
  Ratings(const Admittance& admittance, std::span<const Complex> v, const MeteredLoads& metered = {});

  std::vector<LoadUnknown> loaded;
  std::vector<LoadTerm> terms;
  std::vector<int> index;      ///< By node: into `loaded`, or `none` if it has no loads but metered devices.
  std::vector<int> alone;      ///< The same, but `none` at a neutral, a source or a metered device.
  std::vector<int> of_device;  ///< By injection: the unknown of its total, or `none`.
  std::multimap<NodeId, int> device_terms;  ///< The terms of metered devices, by each of their ends.
  std::vector<NodeId> star_points;          ///< Nodes near zero volts at which loads end.
  /// Sets of a bus's loaded nodes whose currents must be held to a sum of zero. Their loads have no path to
  /// ground, and a neutral or a floating section would take any imbalance as a huge change of voltage.
  std::vector<std::vector<NodeId>> balanced;

  std::span<const LoadTerm> terms_of(int load) const {
    return std::span(terms).subspan(loaded[load].first_term, loaded[load].term_count);
  }
  /// Whether the load is a single term against ground.
  bool is_plain(int load) const {
    return loaded[load].term_count == 1 && terms[loaded[load].first_term].leg.to == ground;
  }
  /// Calls `use(term, sign)` for each term that ends at the node: 1 if its current flows into it, else −1.
  void for_terms_at(NodeId node, auto use) const {
    if (index[node] != none) use(terms[loaded[index[node]].first_term], 1.0);
    for (auto [entry, end] = device_terms.equal_range(node); entry != end; ++entry)
      use(terms[entry->second], terms[entry->second].leg.from == node ? 1.0 : -1.0);
  }
  bool is_neutral(NodeId node) const { return index[node] != none && loaded[index[node]].neutral; }
};

}  // namespace mase
