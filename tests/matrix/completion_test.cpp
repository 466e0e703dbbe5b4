// als and admm against a dense solution of the convex problem that shares none of their algebra: N comes from
// the inverse Jacobian, and the nuclear norm is minimised by thresholding singular values.

#include "methods/matrix/completion.hpp"

#include <algorithm>

#include <gtest/gtest.h>

#include "core/random.hpp"
#include "linalg/inverse.hpp"
#include "matrix/fixtures.hpp"
#include "methods/matrix/dense.hpp"
#include "methods/matrix/reference.hpp"

namespace mase::matrix {
namespace {

constexpr int window_steps = 2;

/// The same readings in any partition.
Completion problem_of(const Network& network, int nodes, double columns) {
  Completion problem(window_steps, nodes);
  problem.nuclear_weight = 1.5;
  problem.flow_weight = 8;
  problem.voltage_unit = 0.004;
  problem.power_unit = 0.3;
  problem.columns = problem.active_columns = columns;
  for (int node = 0; node < nodes; ++node) {
    Random random = Random(3).at(network.node_name(node));
    const double level = random.normal();
    for (int t = 0; t < window_steps; ++t) {
      for (const Row row : {vm_row, p_row, q_row}) {
        if (random.uniform() < 0.6) problem.add(t, row, node, level + 0.3 * random.normal(), 0.4);
      }
    }
  }
  return problem;
}

/// Y in real and imaginary parts.
MatrixXd dense_admittance(const Network& network) {
  MatrixXd y = MatrixXd::Zero(2 * network.nodes.size(), 2 * network.nodes.size());
  const auto add = [&](const auto& element) {
    const std::size_t size = element.nodes.size();
    for (std::size_t k = 0; k < size * size; ++k) {
      const int a = element.nodes[k / size], b = element.nodes[k % size];
      if (a == ground || b == ground) continue;
      const Complex entry = element.y[k] * std::pow(network.buses[0].base_volts, 2) / 1000.0;
      y(2 * a, 2 * b) += entry.real();
      y(2 * a + 1, 2 * b + 1) += entry.real();
      y(2 * a + 1, 2 * b) += entry.imag();
      y(2 * a, 2 * b + 1) -= entry.imag();
    }
  };
  std::for_each(network.branches.begin(), network.branches.end(), add);
  add(network.sources[0]);
  return y;
}

/// The map from x to `factor` · conj(x).
Eigen::Matrix2d times_conjugate(Complex factor) {
  return Eigen::Matrix2d{{factor.real(), factor.imag()}, {factor.imag(), -factor.real()}};
}

struct DenseProblem {
  /// With `decomposition`, N is truncated to its neighbouring areas.
  DenseProblem(const Network& network, const Decomposition* decomposition)
      : nodes(static_cast<int>(network.nodes.size())), problem(problem_of(network, nodes, nodes)) {
    Exchange alone;
    const AreaModel model({network, whole_plan(network)}, alone);
    const std::vector<Complex>& w = model.start().v;
    MatrixXd jacobian = dense_admittance(network);
    for (const LoadUnknown& loaded : model.ratings().loaded) {
      const Complex by_volts = std::conj(loaded.load / (w[loaded.node] * w[loaded.node]));
      jacobian.block<2, 2>(2 * loaded.node, 2 * loaded.node) += times_conjugate(by_volts);
    }
    MatrixXd normal = inner_products(jacobian, jacobian);
    invert_definite(flat(normal), 2 * nodes);
    const MatrixXd z = outer_products(normal, jacobian);
    flow = MatrixXd::Zero(2 * nodes, 2 * nodes);
    for (int i = 0; i < nodes; ++i) {
      // Along the reference phasor and across it.
      const Eigen::Matrix2d turn = times_conjugate(1) * times_conjugate(w[i] / std::abs(w[i]));
      for (int j = 0; j < nodes; ++j) {
        const Eigen::Matrix2d g = turn * z.block<2, 2>(2 * i, 2 * j) * times_conjugate(1.0 / std::conj(w[j]));
        all_squares += g.squaredNorm();
        if (decomposition && !near(*decomposition, i, j)) {
          lost_squares += g.squaredNorm();
        } else if (const int load = model.ratings().index[j]; load != none) {
          flow.block<2, 2>(2 * i, 2 * j) =
              g * model.ratings().loaded[load].kva() * problem.power_unit / problem.voltage_unit;
        }
      }
    }
  }

  static bool near(const Decomposition& decomposition, int i, int j) {
    const int a = decomposition.home_of_node(i).area, b = decomposition.home_of_node(j).area;
    return a == b || decomposition.graph().parent[a] == b || decomposition.graph().parent[b] == a;
  }

  double smooth(const MatrixXd& x, MatrixXd& derivative) const {
    derivative = problem.weights.cwiseProduct(x - problem.values);
    double value = derivative.cwiseProduct(x - problem.values).sum() / 2;
    for (int first = 0; first < x.rows(); first += rows_per_step) {
      const MatrixXd voltages = x.middleRows(first, 2), powers = x.middleRows(first + p_row, 2);
      const MatrixXd gap = MatrixXd(voltages.reshaped()) - product(flow, powers.reshaped());
      value += problem.flow_weight * gap.squaredNorm() / 2;
      derivative.middleRows(first, 2) += problem.flow_weight * gap.reshaped(2, nodes);
      derivative.middleRows(first + p_row, 2) -=
          problem.flow_weight * inner_products(flow, gap).reshaped(2, nodes);
    }
    return value;
  }

  /// By proximal gradient steps with momentum.
  double optimum() const {
    const double step = 1 / (problem.weights.maxCoeff() +
                             problem.flow_weight * (1 + Spectrum(inner_products(flow, flow)).values[0]));
    MatrixXd x = 0 * problem.values, before = x, derivative;
    double nuclear_norm = 0;
    for (int k = 0; k < 4000; ++k) {
      const MatrixXd momentum = k / (k + 3.0) * (x - before);
      before = x;
      x += momentum;
      smooth(x, derivative);
      x -= step * derivative;
      Spectrum shrink(outer_products(x, x));
      nuclear_norm = 0;
      for (double& value : shrink.values) {
        const double singular = std::sqrt(value),
                     kept = std::max(0.0, singular - step * problem.nuclear_weight);
        value = kept > 0 ? kept / singular : 0;
        nuclear_norm += kept;
      }
      x = product(shrink.power(1), x);
    }
    return smooth(x, derivative) + problem.nuclear_weight * nuclear_norm;
  }

  int nodes;
  Completion problem;
  MatrixXd flow;
  double all_squares = 0, lost_squares = 0;
};

void expect_the_dense_optimum(Solver solver, bool exact_coupling, int areas) {
  const Network network = small_feeder();
  const Decomposition decomposition(network, balanced_partition(network, areas));
  const double optimum = DenseProblem(network, exact_coupling ? nullptr : &decomposition).optimum();
  Options options;
  options.tolerance = 1e-6;
  options.iterations = 20'000;
  test::on_areas(decomposition.graph(), [&](Exchange& exchange) {
    const AreaModel model(decomposition.part(exchange.area()), exchange);
    const LinearFlow flow(model, model.start(), exchange);
    const LocalFlow local(flow, exact_coupling, exchange);
    Completion problem = problem_of(model.network(), std::ssize(model.shown()), network.nodes.size());
    problem.flows.assign(window_steps, &flow);
    if (solver == Solver::admm) problem.local_flows.assign(window_steps, &local);
    const Completed result =
        (solver == Solver::admm ? complete_by_admm : complete_by_als)(problem, options, exchange);
    EXPECT_TRUE(result.converged);
    EXPECT_NEAR(result.history.back().objective / optimum, 1, 1e-5);
    EXPECT_NEAR(result.optimality, 1, 1e-2);
  });
}

TEST(Als, ReachesTheDenseOptimum) { expect_the_dense_optimum(Solver::als, true, test::world().ranks()); }

TEST(Admm, ReachesTheDenseOptimumWithExactCoupling) {
  expect_the_dense_optimum(Solver::admm, true, test::world().ranks());
  expect_the_dense_optimum(Solver::admm, true, 5);
}

TEST(Admm, ReachesTheTruncatedOptimumWithNeighboursOnly) { expect_the_dense_optimum(Solver::admm, false, 5); }

TEST(LinearFlow, IsTheSlopeOfTheExactPowerFlow) {
  const Network network = small_feeder();
  Exchange alone;
  const AreaModel model({network, whole_plan(network)}, alone);
  const auto at_level = [&](double level) {
    return find_reference(model, {level, level}, {}, 0, alone).value_or(model.start());
  };
  const OperatingPoint below = at_level(1.95), above = at_level(2.05);
  const LinearFlow flow(model, at_level(2), alone);
  std::vector<Complex> ds, dv;
  for (const LoadUnknown& loaded : model.ratings().loaded) ds.push_back(0.1 * loaded.load);
  flow.inject(ds, dv);
  flow.sweep(dv);
  for (const NodeId node : model.shown())
    EXPECT_LT(std::abs(above.v[node] - below.v[node] - dv[node]), 1e-3 * std::abs(dv[node]));
}

TEST(TruncationMeasure, IsThatOfTheDenseMatrix) {
  const Network network = small_feeder();
  const Decomposition decomposition(network, balanced_partition(network, 5));
  const DenseProblem dense(network, &decomposition);
  const double expected = std::sqrt(dense.lost_squares / dense.all_squares);
  ASSERT_GT(expected, 0.1);
  test::on_areas(decomposition.graph(), [&](Exchange& exchange) {
    const AreaModel model(decomposition.part(exchange.area()), exchange);
    const LinearFlow flow(model, model.start(), exchange);
    const LocalFlow local(flow, false, exchange);
    const auto truncated = [&](std::span<Complex> values) { local.sweep_neighbours(values, exchange); };
    EXPECT_NEAR(truncation_measure(flow, truncated, exchange) / expected, 1, 0.1);
  });
}

}  // namespace
}  // namespace mase::matrix
