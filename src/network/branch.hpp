#pragma once

// A branch's state (taps, open conductors, capacitor steps) and the currents through it.

#include <span>
#include <string>
#include <string_view>

#include "network/network.hpp"

namespace mase {

/// The voltage of a node or of ground, from voltages by node.
inline Complex voltage_at(std::span<const Complex> voltages, NodeId node) {
  return node == ground ? Complex{} : voltages[node];
}

/// `line`, `transformer`, `capacitor`, `reactor` or `fault`.
std::string_view class_name(BranchKind kind);

/// `line.l1`. An autotransformer is `autotrans.t1`.
std::string full_name(const Branch& branch);

/// The current into `branch.nodes[conductor]`'s end of the branch.
Complex current_into(const Branch& branch, int conductor, std::span<const Complex> voltages);

/// The two ends of a transformer's coil, as indices into `nodes`.
struct Coil {
  int from;
  int to;
};
Coil coil(const Branch& transformer, int winding, int phase);

/// Rebuilds `y` from `basis`, `windings`, `steps` and `open`.
///
/// An open conductor carries no current, so it is eliminated from y. As in OpenDSS, its row and column are
/// then zero but for 1e-12 S on the diagonal. That alone does not tell a live node from a dead one: use
/// `is_open`.
void update_admittance(Branch& branch);

/// Sets the ratio of a winding, counted from 0. It is not limited to the tap changer's range.
void set_tap(Branch& transformer, int winding, double tap);

/// Opens or closes every phase at every terminal; for a capacitor, also all its steps.
void set_closed(Branch& branch, bool closed);

/// Puts a capacitor's first `count` steps in service and the others out.
void set_steps_in_service(Branch& capacitor, int count);

int steps_in_service(const Branch& capacitor);

inline bool is_open(const Branch& branch, int conductor) {
  return !branch.open.empty() && branch.open[conductor] != 0;
}

/// Whether some phase is closed at every terminal and, in a capacitor, some step is in service.
bool is_closed(const Branch& branch);

/// Whether the feeder disables it and nothing has closed it.
inline bool is_out_of_service(const Branch& branch) { return branch.disabled && !is_closed(branch); }

}  // namespace mase
