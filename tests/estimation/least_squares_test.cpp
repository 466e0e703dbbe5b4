#include <Eigen/Dense>
#include <gmock/gmock.h>

#include "estimation/covariance.hpp"
#include "formats/read_network.hpp"
#include "powerflow/decomposition.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

constexpr double volts = 1000;
const Complex source_ohms(0.1, 0.4), line_ohms(0.5, 0.8);

/// A source and a chain of three lines on one phase, with a load at each of the last two buses.
Network chain() {
  const test::Scratch scratch;
  std::vector<std::string> warnings;
  return read_network(scratch.write("chain.dss", R"(
    New Circuit.chain phases=1 bus1=b0.1 basekv=1 r1=0.1 x1=0.4 r0=0.1 x0=0.4
    New LineCode.one nphases=1 r1=0.5 x1=0.8 r0=0.5 x0=0.8 c1=0 c0=0
    New Line.l1 bus1=b0.1 bus2=b1.1 linecode=one
    New Line.l2 bus1=b1.1 bus2=b2.1 linecode=one
    New Line.l3 bus1=b2.1 bus2=b3.1 linecode=one
    New Load.a bus1=b2.1 phases=1 kv=1 kw=20 kvar=5
    New Load.b bus1=b3.1 phases=1 kv=1 kw=10 kvar=4
    SetKVBase bus=b0 kvln=1
    SetKVBase bus=b1 kvln=1
    SetKVBase bus=b2 kvln=1
    SetKVBase bus=b3 kvln=1)"),
                      warnings);
}

/// |V| at the four buses by a backward-forward sweep. x is the EMF, and the two injections in kW and kvar.
Eigen::Vector4d magnitudes(const Eigen::VectorXd& x) {
  std::array<Complex, 4> v{volts, volts, volts, volts};
  for (int sweep = 0; sweep < 100; ++sweep) {
    const Complex last = -std::conj(1e3 * Complex(x[3], x[4]) / v[3]);
    const Complex all = last - std::conj(1e3 * Complex(x[1], x[2]) / v[2]);
    v[0] = volts * x[0] - source_ohms * all;
    v[1] = v[0] - line_ohms * all;
    v[2] = v[1] - line_ohms * all;
    v[3] = v[2] - line_ohms * last;
  }
  return Eigen::Vector4d(std::abs(v[0]), std::abs(v[1]), std::abs(v[2]), std::abs(v[3])) / volts;
}

constexpr std::array<double, 4> read = {1.01, 0.985, 0.95, 0.945};
constexpr double sigma = 0.004;

/// The optimum and the variances of |V|, by Gauss-Newton on the normal equations with finite differences.
std::pair<Eigen::Vector4d, Eigen::Vector4d> dense_optimum() {
  Eigen::VectorXd mean(5), precision(5);
  mean << 1, -20, -5, -10, -4;
  precision << 1 / 9e-4, 1 / 25.0, 1 / 4.0, 1 / 25.0, 1 / 4.0;
  Eigen::VectorXd x = mean;
  Eigen::MatrixXd jacobian(4, 5), gain;
  for (int iteration = 0; iteration < 20; ++iteration) {
    for (int k = 0; k < 5; ++k) {
      const Eigen::VectorXd h = 1e-4 * Eigen::VectorXd::Unit(5, k);
      jacobian.col(k) = (magnitudes(x + h) - magnitudes(x - h)) / 2e-4;
    }
    gain = jacobian.transpose() * jacobian / (sigma * sigma) + Eigen::MatrixXd(precision.asDiagonal());
    const Eigen::Vector4d residuals = Eigen::Vector4d(read.data()) - magnitudes(x);
    x += gain.ldlt().solve(jacobian.transpose() * residuals / (sigma * sigma) +
                           precision.cwiseProduct(mean - x));
  }
  return {magnitudes(x), (jacobian * gain.ldlt().solve(jacobian.transpose())).diagonal()};
}

Problem chain_problem(const AreaModel& model, const std::vector<NodeId>& nodes) {
  Problem problem;
  for (int column = 0; column < std::ssize(nodes); ++column)
    problem.observations.push_back({{none, column, 1}, Quantity::vm, read[nodes[column]], sigma});
  for (const LoadUnknown& loaded : model.ratings().loaded) problem.priors.push_back({loaded.load, {25, 4}});
  problem.parameter_priors = emf_priors(model, 0.03);
  return problem;
}

/// Runs `check(model, problem, solver, nodes)` in each area.
void on_chain(auto check) {
  const Network network = chain();
  const Decomposition areas(network, balanced_partition(network, test::world().ranks()));
  test::on_areas(areas.graph(), [&](Exchange& exchange) {
    const AreaModel model(areas.part(exchange.area()), exchange);
    Problem problem = chain_problem(model, areas.nodes_of(exchange.area()));
    LeastSquares solver(model, exchange);
    check(model, problem, solver, areas.nodes_of(exchange.area()));
  });
}

TEST(LeastSquares, FindsTheDenseOptimumAndItsVariancesWithOldFactorsToo) {
  const auto dense = dense_optimum();
  on_chain([&](const AreaModel& model, const Problem& problem, LeastSquares& solver, const auto& nodes) {
    solver.pose(problem, model.start());
    solver.factor();
    for (int iteration = 0; iteration < 40; ++iteration) solver.step(1);
    solver.factor();
    const std::vector<double> variances = Covariance(solver).vm_variances(solver.point().v);
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      EXPECT_NEAR(std::abs(solver.point().v[k]), dense.first[nodes[k]], 1e-8);
      EXPECT_NEAR(variances[k] / dense.second[nodes[k]], 1, 1e-5);
    }
  });
}

TEST(LeastSquares, TakesNoStepWithASingularMatrix) {
  on_chain([&](const AreaModel& model, Problem& problem, LeastSquares& solver, const auto&) {
    // An exact reading of a power that is held is a row of zeros.
    for (const LoadUnknown& loaded : model.ratings().loaded) {
      problem.priors[model.ratings().index[loaded.node]].variance = 0;
      problem.observations.push_back({{none, loaded.node, 1}, Quantity::p, -15, 0});
    }
    solver.pose(problem, model.start());
    solver.factor();
    EXPECT_EQ(solver.step(1), HUGE_VAL);
  });
}

TEST(Covariance, AnUnsoundVarianceIsNoSigmaOfZero) {
  EXPECT_EQ(standard_deviation(0.25), 0.5);
  EXPECT_EQ(standard_deviation(-1e-20), 0);
  EXPECT_TRUE(std::isnan(standard_deviation(-1e-6)));
  EXPECT_TRUE(std::isnan(standard_deviation(no_value)));
}

}  // namespace

}  // namespace mase
