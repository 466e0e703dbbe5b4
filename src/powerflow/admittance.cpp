#include "powerflow/admittance.hpp"

#include <algorithm>
#include <cmath>

#include "linalg/block_kernels.hpp"

namespace mase {

SparsityPattern pattern_of(const Network& network, const EliminationPlan& plan) {
  const std::vector<NodeId> first = first_nodes(network);
  std::vector<SparsityPattern::Slots> order;
  const auto add_bus = [&](int bus) { order.push_back({first[bus], first[bus + 1] - first[bus]}); };
  std::ranges::for_each(plan.order, add_bus);
  std::ranges::for_each(plan.border, add_bus);

  std::vector<int> cliques;
  for (const Branch& branch : network.branches) {
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      if (is_coupled(branch, k)) cliques.push_back(branch.nodes[k]);
    }
    cliques.push_back(none);
  }
  for (const VoltageSource& source : network.sources) {
    for (const auto* ends : {&source.nodes, &source.returns})
      std::ranges::remove_copy(*ends, std::back_inserter(cliques), ground);
    cliques.push_back(none);
  }

  const auto couple = [&](std::span<const int> buses) {
    std::vector<int> nodes;
    for (const int bus : buses) {
      for (NodeId node = first[bus]; node < first[bus + 1]; ++node) nodes.push_back(node);
    }
    cliques.insert(cliques.end(), nodes.begin(), nodes.end());
    cliques.push_back(none);
    return nodes;
  };
  std::vector<int> border = couple(plan.border);
  std::vector<SparsityPattern::Joint> joints;
  for (int child = 0; child < std::ssize(plan.child_borders); ++child) {
    if (std::vector<int> nodes = couple(plan.child_borders[child]); !nodes.empty())
      joints.push_back({child, std::move(nodes)});
  }

  SparsityPattern pattern(order, cliques);
  pattern.own_blocks = static_cast<int>(plan.order.size());
  pattern.spine = plan.spine;
  pattern.border = std::move(border);
  pattern.joints = std::move(joints);
  return pattern;
}

Admittance::Admittance(const Network& network, const EliminationPlan& plan)
    : network_(network), plan_(plan), pattern_(pattern_of(network, plan)) {
  base_.reserve(network.nodes.size());
  for (const Node& node : network.nodes) {
    const double volts = network.buses[node.bus].base_volts;
    base_.push_back(volts > 0 ? volts : 1);
  }
  update();
}

void Admittance::update() {
  entries_.assign(pattern_.entries, {});
  mirrored_.assign(pattern_.entries, {});
  norton_currents_.clear();
  floating_switches_.clear();
  for (const Branch& branch : network_.branches) {
    if (is_floating_switch(branch)) {
      floating_switches_.push_back(branch);
    } else {
      add(branch.nodes, branch.y, &branch);
    }
  }
  for (int index = 0; index < std::ssize(network_.sources); ++index) add(index, network_.sources[index]);
  for (NodeId node = 0; node < plan_.own_nodes; ++node) {
    if (is_live(node)) continue;
    const SparsityPattern::Block& block = pattern_.blocks[pattern_.block_of[node]];
    const std::size_t diagonal = block.first_entry + pattern_.place[node] * (block.width() + 1);
    entries_[diagonal] = mirrored_[diagonal] = 1;
  }
  if (floating_switches_.empty()) return;
  other_entries_ = entries_;
  other_mirrored_ = mirrored_;
  for (const Branch& branch : floating_switches_) add(branch.nodes, branch.y, &branch);
}

bool Admittance::is_floating_switch(const Branch& branch) const {
  constexpr double least_siemens = 100;
  if (branch.kind == BranchKind::transformer || branch.kind == BranchKind::capacitor) return false;
  const int size = static_cast<int>(branch.nodes.size());
  if (size != 2 * branch.conductors) return false;
  for (int k = 0; k < branch.conductors; ++k) {
    if (branch.nodes[k] != ground && plan_.energisation[branch.nodes[k]] == Energisation::floating &&
        std::abs(branch.y[k * size + k + branch.conductors]) > least_siemens) {
      return true;
    }
  }
  return false;
}

// Row a of y v is Σ y_ab (v_b − v_b') + Σ (y_ab + y_ab') v_b' over the conductors b of the first terminal,
// whose other ends are b'. The large terms at a conductor's two ends then cancel exactly.
void Admittance::subtract_switch_currents(const Branch& branch, std::span<const Complex> v,
                                          std::span<Complex> currents) const {
  const int half = branch.conductors;
  const auto counts = [&](int k) { return is_live(branch.nodes[k]) && is_coupled(branch, k); };
  const auto volts = [&](int k) {
    return counts(k) ? v[branch.nodes[k]] * base_[branch.nodes[k]] : Complex{};
  };
  for (int a = 0; a < 2 * half; ++a) {
    if (!counts(a)) continue;
    const Complex* row = &branch.y[a * 2 * half];
    Complex amps;
    for (int b = 0; b < half; ++b)
      amps += row[b] * (volts(b) - volts(b + half)) + (row[b] + row[b + half]) * volts(b + half);
    currents[branch.nodes[a]] -= amps * (base_[branch.nodes[a]] / 1000);
  }
}

void Admittance::add(std::span<const NodeId> nodes, std::span<const Complex> y, const Branch* branch) {
  const int size = static_cast<int>(nodes.size());
  const auto counts = [&](int k) {
    return is_live(nodes[k]) && (branch == nullptr || is_coupled(*branch, k));
  };
  for (int a = 0; a < size; ++a) {
    if (!counts(a)) continue;
    const int owner = pattern_.block_of[nodes[a]];
    const SparsityPattern::Block& block = pattern_.blocks[owner];
    const std::size_t row = block.first_entry + pattern_.place[nodes[a]] * block.width();
    for (int b = 0; b < size; ++b) {
      if (!counts(b) || pattern_.block_of[nodes[b]] < owner) continue;
      const std::size_t entry = row + pattern_.column(owner, nodes[b]);
      entries_[entry] += y[a * size + b] * scale(nodes[a], nodes[b]);
      mirrored_[entry] += y[b * size + a] * scale(nodes[a], nodes[b]);
    }
  }
}

void Admittance::add(int index, const VoltageSource& source) {
  if (std::ranges::count(source.y, Complex()) == std::ssize(source.y)) return;
  const std::size_t size = source.nodes.size();
  std::vector<NodeId> nodes = source.nodes;
  nodes.insert(nodes.end(), source.returns.begin(), source.returns.end());
  std::vector<Complex> y;
  for (std::size_t a = 0; a < 2 * size; ++a) {
    const Complex* row = &source.y[a % size * size];
    const double sign = a < size ? 1 : -1;
    Complex amps;
    for (std::size_t b = 0; b < size; ++b) amps += sign * row[b] * source.emf[b];
    for (std::size_t b = 0; b < 2 * size; ++b) y.push_back((b < size ? sign : -sign) * row[b % size]);
    if (nodes[a] != ground) norton_currents_.push_back({index, nodes[a], amps * base_[nodes[a]] / 1000.0});
  }
  add(nodes, y, nullptr);
}

void Admittance::mismatch(std::span<const Complex> v, std::span<Complex> currents) const {
  std::fill(currents.begin(), currents.end(), Complex{});
  for (const NortonCurrent& drive : norton_currents_) currents[drive.node] += drive.current;
  for (const Branch& branch : floating_switches_) subtract_switch_currents(branch, v, currents);
  const std::vector<Complex>& entries = floating_switches_.empty() ? entries_ : other_entries_;
  const std::vector<Complex>& mirrored = floating_switches_.empty() ? mirrored_ : other_mirrored_;
  vectorised([&] {
    for (const SparsityPattern::Block& block : pattern_.blocks) {
      kernels::with_shape(block, [&](auto shape) {
        const int* columns = pattern_.columns_of(block);
        const int own = shape.own, width = own + shape.reach;
        for (int r = 0; r < own; ++r) {
          kernels::ProductSum sum;
          for (int c = 0; c < width; ++c) sum.add(entries[block.first_entry + r * width + c], v[columns[c]]);
          currents[columns[r]] -= sum.plain();
        }
        for (int c = own; c < width; ++c) {
          kernels::ProductSum sum;
          for (int r = 0; r < own; ++r) sum.add(mirrored[block.first_entry + r * width + c], v[columns[r]]);
          currents[columns[c]] -= sum.plain();
        }
      });
    }
  });
}

void Admittance::copy_to(BlockMatrix<2>& matrix) const {
  using Lane = BlockMatrix<2>::Lane;
  for (const SparsityPattern::Block& block : pattern_.blocks) {
    Lane* plain = matrix.panel(BlockMatrix<2>::plain, block);
    Lane* transposed = matrix.panel(BlockMatrix<2>::transposed, block);
    const int width = block.width();
    for (int r = 0; r < block.own; ++r) {
      for (int c = 0; c < width; ++c) {
        const Complex y = entries_[block.first_entry + r * width + c];
        const Complex mirror = mirrored_[block.first_entry + r * width + c];
        plain[2 * r * width + c] = Lane{y.real(), -y.imag()};
        plain[(2 * r + 1) * width + c] = Lane{y.imag(), y.real()};
        transposed[2 * r * width + c] = Lane{mirror.real(), mirror.imag()};
        transposed[(2 * r + 1) * width + c] = Lane{-mirror.imag(), mirror.real()};
      }
    }
  }
}

void add_across(BlockMatrix<2>& matrix, Leg leg, const CurrentDerivative& derivative) {
  const Complex by_real = derivative.a + derivative.b;
  const Complex by_imaginary = times(Complex(0, 1), derivative.a - derivative.b);
  for (const NodeId row : {leg.from, leg.to}) {
    for (const NodeId column : {leg.from, leg.to}) {
      if (row == ground || column == ground || leg.from == leg.to) continue;
      const double sign = row == column ? 1 : -1;
      matrix.add(2 * row, 2 * column, sign * by_real.real());
      matrix.add(2 * row + 1, 2 * column, sign * by_real.imag());
      matrix.add(2 * row, 2 * column + 1, sign * by_imaginary.real());
      matrix.add(2 * row + 1, 2 * column + 1, sign * by_imaginary.imag());
    }
  }
}

}  // namespace mase
