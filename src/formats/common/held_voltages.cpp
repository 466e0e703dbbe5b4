#include "formats/common/held_voltages.hpp"

#include <algorithm>
#include <optional>
#include <utility>

#include <Eigen/SparseLU>

#include "core/angles.hpp"
#include "network/energisation.hpp"
#include "network/injection.hpp"
#include "network/ports.hpp"

namespace mase::formats {
namespace {

using Triplets = std::vector<Eigen::Triplet<double>>;

std::optional<Eigen::VectorXd> solve_sparse(const Triplets& entries, const Eigen::VectorXd& right) {
  Eigen::SparseMatrix<double> matrix(right.size(), right.size());
  matrix.setFromTriplets(entries.begin(), entries.end());
  Eigen::SparseLU<Eigen::SparseMatrix<double>> factors(matrix);
  if (factors.info() != Eigen::Success) return std::nullopt;
  Eigen::VectorXd solution = factors.solve(right);
  if (!solution.allFinite()) return std::nullopt;
  return solution;
}

double base_of_node(const Network& network, NodeId node) {
  return network.buses[network.nodes[node].bus].base_volts;
}

/// Two buses that a branch joins. It carries `va` times (θ_from + `shift` − θ_to).
struct DcLink {
  int from, to;
  double va, shift;
};

/// In VA at 1 p.u.
Ports positive_sequence(const Network& network, const Branch& branch) {
  const auto size = static_cast<int>(branch.nodes.size());
  Ports ports(branch.terminals());
  for (int entry = 0; entry < size * size; ++entry) {
    const int row = entry / size, column = entry % size;
    if (branch.nodes[row] == ground || branch.nodes[column] == ground) continue;
    ports(row / branch.conductors, column / branch.conductors) +=
        std::conj(phase_rotation(row % branch.conductors)) * branch.y[entry] *
        phase_rotation(column % branch.conductors) * base_of_node(network, branch.nodes[row]) *
        base_of_node(network, branch.nodes[column]);
  }
  return ports;
}

std::vector<DcLink> dc_links(const Network& network) {
  std::vector<DcLink> links;
  for (const Branch& branch : network.branches) {
    const Ports all = positive_sequence(network, branch);
    const auto bus_at = [&](int end) { return network.nodes[branch.nodes[end * branch.conductors]].bus; };
    for (int to = 1; to < all.size; ++to) {
      for (int from = 0; from < to; ++from) {
        if (all(to, from) == 0.0) continue;
        const Ports pair = all.size == 3 ? all.without(3 - from - to) : all;
        const double sign = pair(1, 1).imag() > std::abs(pair(1, 1).real()) ? -1 : 1;  // a series capacitor
        const double shift = branch.kind == BranchKind::line ? 0 : std::arg(-pair(1, 0) / pair(1, 1));
        links.push_back({bus_at(from), bus_at(to), sign * std::abs(pair(1, 0)), shift});
      }
    }
  }
  return links;
}

/// Along a spanning forest from the sources. Nothing for a bus that none reaches.
std::vector<std::optional<double>> no_load_angles(const Network& network, const std::vector<DcLink>& links) {
  std::vector<std::vector<std::pair<int, double>>> next(network.buses.size());
  for (const DcLink& link : links) {
    next[link.from].emplace_back(link.to, link.shift);
    next[link.to].emplace_back(link.from, -link.shift);
  }
  std::vector<std::optional<double>> angles(network.buses.size());
  std::vector<std::pair<int, double>> queue;
  for (const VoltageSource& source : network.sources)
    queue.emplace_back(network.nodes[source.nodes[0]].bus, std::arg(source.emf[0]));
  for (std::size_t head = 0; head < queue.size(); ++head) {
    const auto [bus, angle] = queue[head];
    if (angles[bus]) continue;
    angles[bus] = angle;
    for (const auto& [other, shift] : next[bus]) queue.emplace_back(other, angle + shift);
  }
  return angles;
}

/// In p.u. and VA. The unknowns of a node are its angle and the logarithm of its magnitude.
class PolarFlow {
 public:
  PolarFlow(const Network& network, const std::vector<HeldVoltage>& holders);

  /// Of all nodes, those behind the holders' impedances last.
  std::vector<Complex> v;
  std::vector<double> held;  ///< By node: its magnitude, or 0 if that is free.
  std::vector<NodeId> node_of_holder;

  bool solve();
  /// By node: what flows into the network, less what is injected.
  std::vector<Complex> mismatch() const;

 private:
  struct Entry {
    NodeId row, column;
    Complex y;
  };

  void add_admittances(std::span<const NodeId> nodes, std::span<const Complex> y);
  std::vector<Complex> network_powers() const;
  std::vector<Complex> drawn_powers(double voltage_scale) const;
  Triplets jacobian() const;

  const Network& network_;
  std::vector<bool> live_;
  std::vector<Entry> entries_;
  std::vector<Complex> norton_;
};

PolarFlow::PolarFlow(const Network& network, const std::vector<HeldVoltage>& holders) : network_(network) {
  const std::vector<double> angles = dc_angles(network);
  for (const Energisation state : energisation_of_nodes(network))
    live_.push_back(state != Energisation::dead);
  for (const Node& node : network.nodes)
    v.push_back(std::polar(1.0, angles[node.bus]) * phase_rotation(std::max(node.phase, 1) - 1));
  held.resize(v.size());
  for (const Branch& branch : network.branches) add_admittances(branch.nodes, branch.y);
  for (const HeldVoltage& holder : holders) {
    NodeId node = network.injections[holder.injection].legs[0].from;
    if (holder.behind != 0.0 && live_[node]) {
      const NodeId bus_node = std::exchange(node, static_cast<NodeId>(v.size()));
      const Complex y = network.nodes[bus_node].phase_count() * std::pow(base_of_node(network, bus_node), 2) /
                        holder.behind;
      entries_.insert(entries_.end(),
                      {{node, node, y}, {bus_node, bus_node, y}, {node, bus_node, -y}, {bus_node, node, -y}});
      v.push_back(v[bus_node]);
      live_.push_back(true);
      held.push_back(0);
    }
    node_of_holder.push_back(node);
    if (live_[node]) held[node] = holder.vm;
  }
  norton_.resize(v.size());
  for (const VoltageSource& source : network.sources) {
    add_admittances(source.nodes, source.y);
    const std::size_t size = source.nodes.size();
    for (std::size_t k = 0; k < size * size; ++k)
      norton_[source.nodes[k / size]] += source.y[k] * source.emf[k % size] * source.base_volts;
  }
}

void PolarFlow::add_admittances(std::span<const NodeId> nodes, std::span<const Complex> y) {
  for (std::size_t k = 0; k < y.size(); ++k) {
    const NodeId row = nodes[k / nodes.size()], column = nodes[k % nodes.size()];
    if (row != ground && column != ground && live_[row] && live_[column])
      entries_.push_back({row, column, y[k] * base_of_node(network_, row) * base_of_node(network_, column)});
  }
}

std::vector<Complex> PolarFlow::network_powers() const {
  std::vector<Complex> flows(v.size());
  for (const auto& [row, column, y] : entries_) flows[row] += y * v[column];
  for (std::size_t node = 0; node < v.size(); ++node)
    flows[node] = v[node] * std::conj(flows[node] - norton_[node]);
  return flows;
}

std::vector<Complex> PolarFlow::drawn_powers(double voltage_scale) const {
  std::vector<Complex> powers(v.size());
  for (const Injection& injection : network_.injections) {
    for (const auto [from, to] : injection.legs) {
      if (!live_[from]) continue;
      const double volts = voltage_scale * base_of_node(network_, from);
      const Complex amps = leg_current(injection, volts * (v[from] - voltage_at(v, to)));
      powers[from] += volts * v[from] * std::conj(amps);
      if (to != ground) powers[to] -= volts * v[to] * std::conj(amps);
    }
  }
  return powers;
}

std::vector<Complex> PolarFlow::mismatch() const {
  std::vector<Complex> powers = network_powers();
  std::ranges::transform(powers, drawn_powers(1), powers.begin(), std::plus());
  return powers;
}

Triplets PolarFlow::jacobian() const {
  Triplets entries;
  const auto add = [&](NodeId row, NodeId column, Complex by_angle, Complex by_magnitude) {
    entries.emplace_back(2 * row, 2 * column, by_angle.real());
    entries.emplace_back(2 * row, 2 * column + 1, by_magnitude.real());
    if (held[row] > 0) return;
    entries.emplace_back(2 * row + 1, 2 * column, by_angle.imag());
    entries.emplace_back(2 * row + 1, 2 * column + 1, by_magnitude.imag());
  };
  constexpr Complex j(0, 1);
  for (const auto& [row, column, y] : entries_) {
    const Complex term = v[row] * std::conj(y * v[column]);
    add(row, column, -j * term, term);
  }
  constexpr double nudge = 1e-6;
  const std::vector<Complex> flows = network_powers(), drawn = drawn_powers(1),
                             raised = drawn_powers(1 + nudge);
  for (NodeId node = 0; node < std::ssize(v); ++node) {
    add(node, node, j * flows[node], flows[node] + (raised[node] - drawn[node]) / nudge);
    if (!live_[node]) add(node, node, 1, j);
    if (held[node] > 0) entries.emplace_back(2 * node + 1, 2 * node + 1, 1);
  }
  return entries;
}

bool PolarFlow::solve() {
  constexpr int most_steps = 50;
  constexpr double longest_step = 0.5, tolerance = 1e-11, rounding_floor = 1e-6;
  double last = HUGE_VAL;
  for (int iteration = 0; iteration < most_steps; ++iteration) {
    const std::vector<Complex> excess = mismatch();
    Eigen::VectorXd right(2 * v.size());
    for (Eigen::Index node = 0; node < std::ssize(v); ++node) {
      right[2 * node] = -excess[node].real();
      right[2 * node + 1] = held[node] > 0 ? std::log(held[node] / std::abs(v[node])) : -excess[node].imag();
    }
    const std::optional<Eigen::VectorXd> step = solve_sparse(jacobian(), right);
    if (!step) return false;
    const double change = step->lpNorm<Eigen::Infinity>(), length = std::min(1.0, longest_step / change);
    for (Eigen::Index node = 0; node < std::ssize(v); ++node)
      v[node] *= std::exp(length * Complex((*step)[2 * node + 1], (*step)[2 * node]));
    if (change < tolerance || (change < rounding_floor && change > last / 2)) return true;
    last = change;
  }
  return false;
}

/// Gives the holders the reactive power that their nodes lack. Returns whether one has reached a limit.
bool share_reactive_power(Network& network, const std::vector<HeldVoltage>& holders,
                          std::vector<bool>& limited, PolarFlow& flow) {
  std::vector<int> sharing(flow.v.size());
  for (std::size_t k = 0; k < holders.size(); ++k) sharing[flow.node_of_holder[k]] += limited[k] ? 0 : 1;
  const std::vector<Complex> lacking = flow.mismatch();
  std::vector<int> still_sharing = sharing;
  for (std::size_t k = 0; k < holders.size(); ++k) {
    const NodeId node = flow.node_of_holder[k];
    if (limited[k] || flow.held[node] == 0 || holders[k].behind != 0.0) continue;
    Complex& drawn = network.injections[holders[k].injection].power;
    const double wanted = lacking[node].imag() / sharing[node] - drawn.imag();
    const double given = std::min(std::max(wanted, holders[k].least_var), holders[k].most_var);
    drawn.imag(-given);
    limited[k] = given != wanted;
    if (limited[k] && --still_sharing[node] == 0) flow.held[node] = 0;
  }
  return still_sharing != sharing;
}

}  // namespace

std::vector<double> dc_angles(const Network& network) {
  const std::vector<DcLink> links = dc_links(network);
  std::vector<double> angles;
  std::vector<bool> fixed;
  for (const std::optional<double>& angle : no_load_angles(network, links)) {
    angles.push_back(angle.value_or(0));
    fixed.push_back(!angle);
  }
  for (const VoltageSource& source : network.sources) fixed[network.nodes[source.nodes[0]].bus] = true;

  Triplets entries;
  Eigen::VectorXd right = Eigen::VectorXd::Zero(std::ssize(angles));
  for (const Injection& injection : network.injections)
    right[network.nodes[injection.legs[0].from].bus] -= injection.power.real();
  for (const Branch& branch : network.branches) {
    if (branch.kind == BranchKind::capacitor || branch.kind == BranchKind::reactor)
      right[network.nodes[branch.nodes[0]].bus] -= positive_sequence(network, branch)(0, 0).real();
  }
  for (const auto& [from, to, va, shift] : links) {
    const double flow = va * wrap(angles[from] + shift - angles[to]);
    right[from] -= flow;
    right[to] += flow;
    for (const auto& [near, far] : {std::pair(from, to), std::pair(to, from)}) {
      if (!fixed[near]) entries.insert(entries.end(), {{near, near, va}, {near, far, -va}});
    }
  }
  for (int bus = 0; bus < std::ssize(angles); ++bus) {
    if (!fixed[bus]) continue;
    entries.emplace_back(bus, bus, 1);
    right[bus] = 0;
  }
  if (const std::optional<Eigen::VectorXd> change = solve_sparse(entries, right)) {
    for (int bus = 0; bus < std::ssize(angles); ++bus) angles[bus] += (*change)[bus];
  }
  return angles;
}

bool hold_voltages(Network& network, const std::vector<HeldVoltage>& holders) {
  if (holders.empty()) return true;
  PolarFlow flow(network, holders);
  std::vector<bool> limited(holders.size());
  do {
    if (!flow.solve()) return false;
  } while (share_reactive_power(network, holders, limited, flow));

  for (std::size_t k = 0; k < holders.size(); ++k) {
    Injection& injection = network.injections[holders[k].injection];
    const NodeId node = injection.legs[0].from, inner = flow.node_of_holder[k];
    if (inner != node) {
      injection.power += network.nodes[node].phase_count() * std::pow(base_of_node(network, node), 2) *
                         flow.v[node] * std::conj((flow.v[node] - flow.v[inner]) / holders[k].behind);
    }
    injection.rated_va = std::max(injection.rated_va, std::abs(injection.power));
  }
  for (NodeId node = 0; node < std::ssize(network.nodes); ++node) {
    if (network.nodes[node].phase <= 1) network.buses[network.nodes[node].bus].start = flow.v[node];
  }
  return true;
}

}  // namespace mase::formats
