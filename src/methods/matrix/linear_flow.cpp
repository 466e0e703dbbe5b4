#include "methods/matrix/linear_flow.hpp"

#include <utility>

#include <Eigen/LU>

namespace mase::matrix {
namespace {

using Factors2 = BlockMatrix<2>;

/// The area's pattern, with the border as more buses of its own.
SparsityPattern cut_loose(SparsityPattern pattern) {
  pattern.joints.clear();
  pattern.border.clear();
  pattern.spine = pattern.own_blocks = static_cast<int>(pattern.blocks.size());
  return pattern;
}

Eigen::Map<Eigen::MatrixXd> as_square(std::vector<double>& values, int size) {
  values.resize(static_cast<std::size_t>(size) * size);
  return {values.data(), size, size};
}

}  // namespace

LinearFlow::LinearFlow(const AreaModel& model, OperatingPoint reference, Exchange& exchange)
    : model_(model),
      reference_(std::move(reference)),
      exchange_(exchange),
      factors_(model.admittance().pattern(), false),
      columns_(reference_.v.size(), none) {
  for (int column = 0; column < std::ssize(model.shown()); ++column) columns_[model.shown()[column]] = column;
  for (const Complex v : reference_.v) headings_.push_back(v == Complex() ? 1 : v / magnitude(v));
  for (const LoadUnknown& loaded : model.ratings().loaded)
    per_volt_.push_back(loaded.neutral ? 1 : reciprocal(reference_.v[loaded.node]));
  copy_to(factors_);
  factors_.factor(exchange);
}

void LinearFlow::copy_to(BlockMatrix<2>& matrix) const {
  model_.admittance().copy_to(matrix);
  for (std::size_t k = 0; k < per_volt_.size(); ++k) {
    const LoadUnknown& loaded = model_.ratings().loaded[k];
    // Loads without a ground keep their currents, as this term would unbalance them.
    if (loaded.neutral || loaded.balanced) continue;
    const Complex by_volts = reference_.s[k] * per_volt_[k] * per_volt_[k];
    add_across(matrix, {loaded.node, ground}, {0, std::conj(by_volts)});
  }
}

void LinearFlow::balance(std::span<Complex> currents) const {
  for (const std::vector<NodeId>& nodes : model_.ratings().balanced) {
    Complex sum;
    for (const NodeId node : nodes) sum += currents[node];
    for (const NodeId node : nodes) currents[node] -= sum / static_cast<double>(nodes.size());
  }
}

void LinearFlow::inject(std::span<const Complex> ds, std::vector<Complex>& currents) const {
  currents.assign(headings_.size(), {});
  for (std::size_t k = 0; k < ds.size(); ++k)
    currents[model_.ratings().loaded[k].node] = std::conj(times(ds[k], per_volt_[k]));
  balance(currents);
}

void LinearFlow::collect(std::span<Complex> by_current, std::span<Complex> by_s) const {
  balance(by_current);
  for (std::size_t k = 0; k < by_s.size(); ++k)
    by_s[k] = std::conj(times(by_current[model_.ratings().loaded[k].node], per_volt_[k]));
}

void LinearFlow::sweep(std::span<Complex> values, bool transposed) const {
  factors_.solve(as_reals(values), exchange_, transposed ? Factors2::transposed : Factors2::plain);
}

LocalFlow::LocalFlow(const LinearFlow& flow, bool exact_coupling, Exchange& exchange)
    : factors_(cut_loose(flow.model().admittance().pattern()), false) {
  const SparsityPattern& pattern = flow.model().admittance().pattern();
  std::vector<Block> beyond;
  for (const auto& [child, slots] : pattern.joints) {
    add_gate(slots, exchange.children()[child]);
    beyond.push_back(exchange.receive(exchange.children()[child]));
  }
  if (pattern.has_border()) {
    add_gate(pattern.border, exchange.parent());
    // The area may have no ground of its own, so it is lent one, in kVA per p.u.², to be invertible.
    constexpr double stand_in = 1000;
    as_square(beyond.emplace_back(), gates_.back().size).diagonal().setConstant(stand_in);
    exchange.send(exchange.parent(), admittance_at(gates_.back(), factor(flow, beyond), beyond.back()));
    beyond.back() = exchange.receive(exchange.parent());
  }
  Block z = factor(flow, beyond);
  const int size = gate_values();
  auto drive = as_square(drive_, size);
  for (std::size_t k = 0; k < gates_.size(); ++k) {
    const Gate& gate = gates_[k];
    if (k < pattern.joints.size()) exchange.send(gate.neighbour, admittance_at(gate, z, beyond[k]));
    Block whole = admittance_at(gate, z, Block(beyond[k].size()));
    drive.block(gate.first, gate.first, gate.size, gate.size) = as_square(whole, gate.size);
  }
  as_square(echo_, size).setIdentity();
  if (!exact_coupling) as_square(echo_, size) = as_square(z, size).lazyProduct(drive);
}

void LocalFlow::add_gate(std::span<const int> nodes, int neighbour) {
  gates_.push_back({neighbour, gate_values(), 2 * static_cast<int>(nodes.size())});
  for (const int node : nodes) unknowns_.insert(unknowns_.end(), {2 * node, 2 * node + 1});
}

LocalFlow::Block LocalFlow::factor(const LinearFlow& flow, std::span<const Block> beyond) {
  flow.copy_to(factors_);
  for (std::size_t k = 0; k < gates_.size(); ++k) {
    const auto [neighbour, first, size] = gates_[k];
    for (int entry = 0; entry < size * size; ++entry)
      factors_.add(unknowns_[first + entry % size], unknowns_[first + entry / size], beyond[k][entry]);
  }
  factors_.factor(alone_);
  Block z;
  for (const int column : unknowns_) {
    std::vector<double> unit(2 * flow.model().admittance().nodes());
    unit[column] = 1;
    factors_.solve(unit, alone_);
    for (const int row : unknowns_) z.push_back(unit[row]);
  }
  return z;
}

LocalFlow::Block LocalFlow::admittance_at(const Gate& gate, const Block& z, const Block& known) const {
  const Eigen::Map<const Eigen::MatrixXd> all(z.data(), gate_values(), gate_values());
  const Eigen::MatrixXd own = all.block(gate.first, gate.first, gate.size, gate.size);
  const Eigen::MatrixXd inverse = own.inverse();
  Block rest = known;
  for (std::size_t k = 0; k < rest.size(); ++k) rest[k] = inverse.data()[k] - known[k];
  return rest;
}

void LocalFlow::forward(std::span<Complex> values, std::span<const double> hears,
                        std::span<double> tells) const {
  const std::span<double> x = as_reals(values);
  const int size = gate_values();
  for (int c = 0; c < size; ++c) {
    for (int r = 0; r < size; ++r) x[unknowns_[r]] += drive_[c * size + r] * hears[c];
  }
  factors_.solve(x, alone_);
  for (int r = 0; r < size; ++r) {
    tells[r] = x[unknowns_[r]];
    for (int c = 0; c < size; ++c) tells[r] -= echo_[c * size + r] * hears[c];
  }
}

void LocalFlow::adjoint(std::span<Complex> values, std::span<const double> by_tells,
                        std::span<double> by_hears) const {
  const std::span<double> x = as_reals(values);
  const int size = gate_values();
  for (int r = 0; r < size; ++r) x[unknowns_[r]] += by_tells[r];
  factors_.solve(x, alone_, Factors2::transposed);
  for (int c = 0; c < size; ++c) {
    by_hears[c] = 0;
    for (int r = 0; r < size; ++r)
      by_hears[c] += drive_[c * size + r] * x[unknowns_[r]] - echo_[c * size + r] * by_tells[r];
  }
}

void LocalFlow::sweep_neighbours(std::span<Complex> values, Exchange& exchange) const {
  std::vector<Complex> own(values.begin(), values.end());
  std::vector<double> hears(gate_values()), tells(gate_values());
  forward(own, hears, tells);
  for (const auto& [neighbour, first, size] : gates_)
    exchange.send(neighbour, std::span(tells).subspan(first, size));
  for (const auto& [neighbour, first, size] : gates_)
    exchange.receive(neighbour, std::span(hears).subspan(first, size));
  forward(values, hears, tells);
}

}  // namespace mase::matrix
