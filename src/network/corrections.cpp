#include "network/corrections.hpp"

#include <algorithm>
#include <unordered_map>

#include <fmt/format.h>

#include "core/text.hpp"
#include "network/injection.hpp"
#include "network/topology.hpp"

namespace mase {
namespace {

/// Multiplies a line's length. In y = [Ys + Yc, −Ys; −Ys, Ys + Yc], Ys shrinks and Yc grows.
void lengthen(Branch& line, double multiple) {
  std::vector<Complex>& y = line.basis.empty() ? line.y : line.basis;
  const int half = line.conductors, size = 2 * half;
  for (int row = 0; row < size; ++row) {
    for (int k = 0; k < half; ++k) {
      Complex& near = y[row * size + (row < half ? k : half + k)];
      Complex& far = y[row * size + (row < half ? half + k : k)];
      const Complex shunt = near + far;
      far /= multiple;
      near = shunt * multiple - far;
    }
  }
  line.metres *= multiple;
  update_admittance(line);
}

class NetworkCorrector {
 public:
  explicit NetworkCorrector(Network& network) : network_(network), first_node_(first_nodes(network)) {
    for (Branch& branch : network.branches) branches_.emplace(full_name(branch), &branch);
    for (Injection& device : network.injections) devices_.emplace(full_name(device), &device);
  }

  void apply(const Correction& row) {
    if (row.kind == FaultKind::meter) return;
    const auto branch = branches_.find(row.element);
    const auto device = devices_.find(row.element);
    if (branch != branches_.end()) {
      apply_to_branch(row, *branch->second);
    } else if (device != devices_.end()) {
      apply_to_device(row, *device->second);
    } else {
      refuse_unknown(row);
    }
  }

 private:
  [[noreturn]] void refuse_unknown(const Correction& row) const {
    std::vector<std::string> names;
    names.reserve(branches_.size() + devices_.size());
    for (const Branch& branch : network_.branches) names.push_back(full_name(branch));
    for (const Injection& device : network_.injections) names.push_back(full_name(device));
    const std::string hint = suggestion(row.element, names);
    throw InputError(row.place, fmt::format("no element {} in the feeder{}", in_quotes(row.element),
                                            hint.empty() ? "; remove the row" : hint));
  }

  [[noreturn]] static void refuse_element(const Correction& row) {
    constexpr auto wanted =
        std::to_array<std::string_view>({"a one-phase line, transformer or load on a bus of several phases",
                                         "a transformer", "a line", "a meter", "a load"});
    throw InputError(row.place,
                     fmt::format("a row of the kind {} needs {}, which {} is not; remove the row",
                                 name_of(row.kind), wanted[static_cast<int>(row.kind)], row.element));
  }

  void move_to_phase(const Correction& row, NodeId& node) const {
    const int bus = network_.nodes[node].bus;
    for (node = first_node_[bus]; node < first_node_[bus + 1]; ++node) {
      if (network_.nodes[node].phase == row.found) return;
    }
    throw InputError(row.place, fmt::format("{} is on the bus {}, which has no phase {}; correct the row",
                                            row.element, network_.buses[bus].name, row.found));
  }

  void apply_to_branch(const Correction& row, Branch& branch) const {
    const int tapping = tapping_conductor(network_, first_node_, branch);
    if (row.kind == FaultKind::phase && tapping != none) {
      move_to_phase(row, branch.nodes[tapping]);
    } else if (row.kind == FaultKind::ratio && branch.kind == BranchKind::transformer) {
      set_tap(branch, 0, branch.windings[0].tap / row.found);
    } else if (row.kind == FaultKind::impedance && branch.kind == BranchKind::line) {
      lengthen(branch, row.found);
    } else {
      refuse_element(row);
    }
  }

  void apply_to_device(const Correction& row, Injection& device) const {
    if (row.kind == FaultKind::generation) return;
    if (row.kind != FaultKind::phase || device.legs.size() != 1 ||
        !is_phase_node(network_, device.legs[0].from) || is_phase_node(network_, device.legs[0].to))
      refuse_element(row);
    move_to_phase(row, device.legs[0].from);
  }

  Network& network_;
  std::vector<NodeId> first_node_;
  std::unordered_map<std::string, Branch*> branches_;
  std::unordered_map<std::string, Injection*> devices_;
};

}  // namespace

void correct_network(std::span<const Correction> corrections, Network& network) {
  if (corrections.empty()) return;
  NetworkCorrector corrector(network);
  for (const Correction& row : corrections) corrector.apply(row);
}

bool is_phase_node(const Network& network, NodeId node) {
  return node != ground && network.nodes[node].phase >= 1 && network.nodes[node].phase <= 3;
}

int tapping_conductor(const Network& network, std::span<const NodeId> first_node, const Branch& branch) {
  if (branch.kind != BranchKind::line && branch.kind != BranchKind::transformer) return none;
  const auto is_phase = [&](NodeId node) { return is_phase_node(network, node); };
  for (int terminal = 0; terminal < (branch.kind == BranchKind::line ? 2 : 1); ++terminal) {
    const auto ends = std::span(branch.nodes).subspan(terminal * branch.conductors, branch.conductors);
    if (std::ranges::count_if(ends, is_phase) != 1) return none;
    const auto end = std::ranges::find_if(ends, is_phase);
    const int bus = network.nodes[*end].bus;
    int phases = 0;
    for (NodeId node = first_node[bus]; node < first_node[bus + 1]; ++node) phases += is_phase(node) ? 1 : 0;
    if (phases > 1) return terminal * branch.conductors + static_cast<int>(end - ends.begin());
  }
  return none;
}

}  // namespace mase
