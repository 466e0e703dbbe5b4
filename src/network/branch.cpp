#include "network/branch.hpp"

#include <algorithm>

namespace mase {
namespace {

/// With u = (v_from − v_to) / (volts · tap) on each coil, the coils of a phase draw basis · u at one volt.
void build_transformer_admittance(Branch& transformer) {
  const int size = static_cast<int>(transformer.nodes.size());
  const int count = static_cast<int>(transformer.windings.size());
  transformer.y.assign(size * size, Complex{});
  const auto y = [&](int row, int column) -> Complex& { return transformer.y[row * size + column]; };
  const int phases = transformer.phases;
  const bool coupled = std::ssize(transformer.basis) > count * count;
  for (int i = 0; i < count; ++i) {
    const Winding& own = transformer.windings[i];
    for (int phase = 0; phase < transformer.phases; ++phase) {
      const Coil row = coil(transformer, i, phase);
      const int width = coupled ? count * phases : count;
      for (int j = 0; j < width; ++j) {
        const Winding& other = transformer.windings[coupled ? j / phases : j];
        const Coil column = coupled ? coil(transformer, j / phases, j % phases) : coil(transformer, j, phase);
        const Complex coupling = transformer.basis[(coupled ? i * phases + phase : i) * width + j] /
                                 ((own.volts * own.tap) * (other.volts * other.tap));
        y(row.from, column.from) += coupling;
        y(row.to, column.to) += coupling;
        y(row.from, column.to) -= coupling;
        y(row.to, column.from) -= coupling;
      }
      y(row.from, row.from) += own.anchor;
      y(row.to, row.to) += own.anchor;
    }
    const int neutral = (i + 1) * transformer.conductors - 1;
    y(neutral, neutral) += own.neutral;
  }
}

void build_capacitor_admittance(Branch& capacitor) {
  const std::size_t entries = capacitor.nodes.size() * capacitor.nodes.size();
  capacitor.y.assign(entries, Complex{});
  for (std::size_t step = 0; step < capacitor.steps.size(); ++step) {
    if (capacitor.steps[step] == 0) continue;
    for (std::size_t k = 0; k < entries; ++k) capacitor.y[k] += capacitor.basis[step * entries + k];
  }
}

void eliminate_open_conductors(Branch& branch) {
  constexpr double leakage_siemens = 1e-12;
  const int size = static_cast<int>(branch.nodes.size());
  const auto y = [&](int row, int column) -> Complex& { return branch.y[row * size + column]; };
  for (int k = 0; k < size; ++k) {
    if (!is_open(branch, k)) continue;
    for (int i = 0; i < size && y(k, k) != 0.0; ++i) {
      if (i == k) continue;
      const Complex share = y(i, k) / y(k, k);
      for (int j = 0; j < size; ++j) y(i, j) -= share * y(k, j);
    }
    for (int i = 0; i < size; ++i) y(i, k) = y(k, i) = 0;
  }
  for (int k = 0; k < size; ++k) y(k, k) += leakage_siemens;
}

}  // namespace

std::string_view class_name(BranchKind kind) {
  constexpr std::string_view names[] = {"line", "transformer", "capacitor", "reactor", "fault"};
  return names[static_cast<int>(kind)];
}

std::string full_name(const Branch& branch) {
  if (!branch.windings.empty() && branch.windings[0].rotation == series_winding)
    return "autotrans." + branch.name;
  return std::string(class_name(branch.kind)) + '.' + branch.name;
}

Complex current_into(const Branch& branch, int conductor, std::span<const Complex> voltages) {
  const std::size_t size = branch.nodes.size();
  Complex current;
  for (std::size_t k = 0; k < size; ++k) {
    current += branch.y[conductor * size + k] * voltage_at(voltages, branch.nodes[k]);
  }
  return current;
}

Coil coil(const Branch& transformer, int winding, int phase) {
  const int first = winding * transformer.conductors;
  const int rotation = transformer.windings[winding].rotation;
  if (rotation == series_winding) return {first + phase, first + transformer.conductors + phase};
  if (rotation == 0 || transformer.phases == 1) return {first + phase, first + transformer.phases};
  // Two phases in delta are an open delta on three conductors.
  const int corners = std::max(transformer.phases, 3);
  return {first + phase, first + (phase + rotation + corners) % corners};
}

void update_admittance(Branch& branch) {
  if (std::ranges::count(branch.open, 0) == std::ssize(branch.open)) branch.open.clear();
  if (branch.kind == BranchKind::transformer) {
    build_transformer_admittance(branch);
  } else if (branch.kind == BranchKind::capacitor) {
    build_capacitor_admittance(branch);
  } else if (!branch.basis.empty()) {
    branch.y = branch.basis;
  } else if (!branch.open.empty()) {
    branch.basis = branch.y;
  }
  if (!branch.open.empty()) eliminate_open_conductors(branch);
}

void set_tap(Branch& transformer, int winding, double tap) {
  transformer.windings[winding].tap = tap;
  update_admittance(transformer);
}

void set_closed(Branch& branch, bool closed) {
  branch.open.resize(branch.nodes.size());
  for (int terminal = 0; terminal < branch.terminals(); ++terminal) {
    std::fill_n(branch.open.begin() + terminal * branch.conductors, branch.phases, closed ? 0 : 1);
  }
  std::ranges::fill(branch.steps, closed ? 1 : 0);
  update_admittance(branch);
}

void set_steps_in_service(Branch& capacitor, int count) {
  for (int step = 0; step < std::ssize(capacitor.steps); ++step) capacitor.steps[step] = step < count ? 1 : 0;
  update_admittance(capacitor);
}

int steps_in_service(const Branch& capacitor) {
  return static_cast<int>(std::ranges::count(capacitor.steps, 1));
}

bool is_closed(const Branch& branch) {
  if (branch.kind == BranchKind::capacitor && steps_in_service(branch) == 0) return false;
  for (int phase = 0; phase < branch.phases; ++phase) {
    bool closed = true;
    for (int terminal = 0; terminal < branch.terminals(); ++terminal) {
      closed = closed && !is_open(branch, terminal * branch.conductors + phase);
    }
    if (closed) return true;
  }
  return false;
}

}  // namespace mase
