// The decomposition of a feeder and the algebra on it, against dense products and finite differences.
// Every rank reads the feeder here, so that each area can check its own share.

#include <algorithm>
#include <set>

#include <gtest/gtest.h>

#include "core/random.hpp"
#include "estimation/injection_flow.hpp"
#include "estimation/measurement_model.hpp"
#include "formats/opendss/feeder.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

Network read_circuit(const std::string& name) {
  std::vector<std::string> warnings;
  return opendss::read_feeder(test::project_path("tests/data/circuits/" + name + ".dss"), warnings);
}

TEST(BusTree, KeepsEachLoopWholeAndMergesParallelLines) {
  const Network network = read_circuit("village");
  const BusTree tree = bus_tree(network);
  std::set<std::string> in_loops;
  for (int cluster = 0; cluster < tree.size(); ++cluster) {
    if (tree.buses_of(cluster).size() == 1) continue;
    for (const int bus : tree.buses_of(cluster)) in_loops.insert(network.buses[bus].name);
    EXPECT_EQ(network.buses[tree.buses_of(cluster).back()].name, "e");
  }
  EXPECT_EQ(in_loops, (std::set<std::string>{"e", "f", "g", "h"}));
}

TEST(Energisation, FindsTheDeltaSection) {
  const Network network = read_circuit("village");
  const std::vector<Energisation> energisation = energisation_of_nodes(network);
  for (NodeId node = 0; node < std::ssize(energisation); ++node) {
    const std::string& bus = network.buses[network.nodes[node].bus].name;
    EXPECT_EQ(energisation[node],
              bus == "yard" || bus == "mill" ? Energisation::floating : Energisation::grounded)
        << bus;
  }
}

TEST(Decomposition, GivesEverythingToOneAreaAndOnlyOneBusToTwo) {
  const Network network = read_circuit("village");
  for (int areas = 1; areas <= bus_tree(network).size(); ++areas) {
    const Decomposition decomposition(network, balanced_partition(network, areas));
    std::size_t buses = 0, branches = 0, injections = 0, nodes = 0;
    for (int area = 0; area < areas; ++area) {
      const Subnetwork part = decomposition.part(area);
      EXPECT_FALSE(part.plan.order.empty());
      buses += part.network.buses.size();
      branches += part.network.branches.size();
      injections += part.network.injections.size();
      nodes += part.plan.own_nodes;
    }
    EXPECT_EQ(buses, network.buses.size() + areas - 1);
    EXPECT_EQ(branches, network.branches.size());
    EXPECT_EQ(injections, network.injections.size());
    EXPECT_EQ(nodes, network.nodes.size());
  }
}

/// A matrix with the feeder's pattern: each branch adds random entries among its nodes' unknowns.
template <int Unit>
void for_entries(const Network& network, bool symmetric, auto use) {
  for (const Branch& branch : network.branches) {
    Random random = Random(1).at(full_name(branch));
    const int size = Unit * static_cast<int>(branch.nodes.size());
    for (int a = 0; a < size; ++a) {
      for (int b = 0; b < (symmetric ? a + 1 : size); ++b) {
        // The heavy entries lie off the diagonal, so rows have to be pivoted.
        const double value = random.normal() + ((a ^ b) == 1 ? 20 : 0);
        if (!is_coupled(branch, a / Unit) || !is_coupled(branch, b / Unit)) continue;
        const int row = branch.nodes[a / Unit] * Unit + a % Unit,
                  column = branch.nodes[b / Unit] * Unit + b % Unit;
        use(row, column, value);
        if (symmetric && a != b) use(column, row, value);
      }
    }
  }
}

/// Solves for a right-hand side made from a known solution, and returns the largest error.
template <int Unit>
double solve_error(const Network& network, const BlockMatrix<Unit>& matrix, bool symmetric, bool transposed,
                   Exchange& exchange) {
  const auto known = [&](int unknown) {
    return Random(2).at(network.node_name(unknown / Unit)).at(unknown % Unit).normal();
  };
  std::vector<double> x(network.nodes.size() * Unit);
  for_entries<Unit>(network, symmetric, [&](int row, int column, double value) {
    x[transposed ? column : row] += value * known(transposed ? row : column);
  });
  matrix.solve(x, exchange, transposed ? BlockMatrix<Unit>::transposed : BlockMatrix<Unit>::plain);
  double error = 0;
  for (int unknown = 0; unknown < std::ssize(x); ++unknown) error += std::abs(x[unknown] - known(unknown));
  return error;
}

template <int Unit>
BlockMatrix<Unit> factored(const Subnetwork& part, bool symmetric, Exchange& exchange) {
  BlockMatrix<Unit> matrix(pattern_of(part.network, part.plan), symmetric);
  for_entries<Unit>(part.network, symmetric,
                    [&](int row, int column, double value) { matrix.add(row, column, value); });
  matrix.factor(exchange);
  return matrix;
}

/// Runs `check` in each area, for a few numbers of areas.
void on_parts(const std::string& circuit, const std::function<void(Subnetwork, Exchange&)>& check) {
  const Network network = read_circuit(circuit);
  for (const int areas : {test::world().ranks(), 4}) {
    const Decomposition decomposition(network, balanced_partition(network, areas));
    test::on_areas(decomposition.graph(),
                   [&](Exchange& exchange) { check(decomposition.part(exchange.area()), exchange); });
  }
}

TEST(BlockMatrix, SolvesWithTheMatrixAndItsTranspose) {
  for (const char* circuit : {"village", "mesh"}) {
    on_parts(circuit, [](const Subnetwork& part, Exchange& exchange) {
      const BlockMatrix<2> matrix = factored<2>(part, false, exchange);
      EXPECT_LT(solve_error(part.network, matrix, false, false, exchange), 1e-10);
      EXPECT_LT(solve_error(part.network, matrix, false, true, exchange), 1e-10);
    });
  }
}

TEST(BlockMatrix, SelectedInverseTimesTheMatrixHasOnesOnItsDiagonal) {
  for (const char* circuit : {"village", "mesh"}) {
    on_parts(circuit, [](const Subnetwork& part, Exchange& exchange) {
      BlockMatrix<4> matrix = factored<4>(part, true, exchange);
      EXPECT_LT(solve_error(part.network, matrix, true, false, exchange), 1e-10);
      matrix.invert(exchange);
      std::vector<double> diagonal(4 * part.network.nodes.size());
      for_entries<4>(part.network, true, [&](int row, int column, double value) {
        diagonal[row] += value * matrix.inverse(column, row);
      });
      // A bus that two areas share has a part of its sum in each.
      for (int unknown = 0; unknown < 4 * part.plan.own_nodes; ++unknown) {
        if (std::ranges::count(part.plan.child_bus, part.network.nodes[unknown / 4].bus) > 0) continue;
        EXPECT_NEAR(diagonal[unknown], 1, 1e-10);
      }
    });
  }
}

std::vector<Complex> random_values(std::size_t count, double size, Random& random) {
  std::vector<Complex> values(count);
  for (Complex& value : values) value = size * Complex(random.normal(), random.normal());
  return values;
}

double inner(std::span<const Complex> a, std::span<const Complex> b) {
  double sum = 0;
  for (std::size_t k = 0; k < a.size(); ++k) sum += dot(a[k], b[k]);
  return sum;
}

TEST(InjectionFlow, SweepsAreTheDerivativeOfTheFlowAndItsTranspose) {
  on_parts("village", [](Subnetwork part, Exchange& exchange) {
    const AreaModel model(std::move(part), exchange);
    InjectionFlow flow(model, exchange);
    Random random(exchange.area());
    const std::vector<Complex> du = random_values(flow.ports().size(), 0.1, random);
    constexpr double demf = 1e-3;
    std::vector<Complex> u(du.size());
    const auto solved = [&](double step) {
      OperatingPoint point = model.start();
      for (std::size_t k = 0; k < u.size(); ++k) u[k] = flow.ports()[k].load + step * du[k];
      for (double& emf : point.parameters) emf += step * demf;
      EXPECT_TRUE(flow.solve(u, point, 1e-10));
      return point;
    };
    const OperatingPoint above = solved(1), below = solved(-1), middle = solved(0);
    flow.linearise(u, middle);
    OperatingPoint change{{}, {}, std::vector(middle.parameters.size(), demf)};
    flow.forward(du, change);
    for (std::size_t k = 0; k < change.v.size(); ++k)
      EXPECT_LT(abs((above.v[k] - below.v[k]) / 2.0 - change.v[k]), 1e-7);
    for (std::size_t k = 0; k < change.s.size(); ++k)
      EXPECT_LT(abs((above.s[k] - below.s[k]) / 2.0 - change.s[k]), 1e-5);

    OperatingPoint slopes{random_values(change.v.size(), 100, random),
                          random_values(change.s.size(), 1, random),
                          std::vector(middle.parameters.size(), 0.0)};
    const double forwards = exchange.sum(inner(slopes.v, change.v) + inner(slopes.s, change.s));
    flow.adjoint(slopes, u);
    EXPECT_NEAR(exchange.sum(inner(u, du) + (slopes.parameters.empty() ? 0 : slopes.parameters[0] * demf)),
                forwards, 1e-7);
  });
}

TEST(Meter, SlopesAreTheDerivativesOfTheReadings) {
  const Network network = read_circuit("village");
  const Decomposition decomposition(network, balanced_partition(network, 1));
  using enum Quantity;
  const std::vector<std::pair<const char*, Quantity>> readings{
      {"f.2", vm},         {"f.2", va},
      {"f.2", vre},        {"f.2", vim},
      {"grid.2", p},       {"grid", q},
      {"lane", p},         {"lane.4", q},
      {"line.cd@d", p},    {"transformer.pole@pole.2", q},
      {"mill.1", q},       {"house", p},
      {"line.ef@e.3", im}, {"line.lane@lane.4", ia}};
  std::vector<MeasurementPoint> meter_points;
  meter_points.reserve(readings.size());
  const PointFinder finder(network, "village");
  for (const auto& [location, quantity] : readings) {
    meter_points.push_back(localise(finder.find(location, quantity, {}), decomposition).meter_point);
  }
  Exchange alone;
  AreaModel model(decomposition.part(0), alone);
  model.set_meter_points(meter_points);
  Random random(3);
  const OperatingPoint change{random_values(model.start().v.size(), 1e-8, random),
                              random_values(model.start().s.size(), 1e-4, random),
                              {1e-8},
                              1e-6};
  const auto read = [&](const MeasurementPoint& meter_point, Quantity quantity, double step) {
    OperatingPoint point = model.start();
    for (std::size_t k = 0; k < point.v.size(); ++k) point.v[k] += step * change.v[k];
    for (std::size_t k = 0; k < point.s.size(); ++k) point.s[k] += step * change.s[k];
    point.parameters[0] += step * change.parameters[0];
    point.angle_offset = 0.7 + step * change.angle_offset;
    JacobianRow jacobian;
    linearise_reading(model, meter_point, quantity, point, jacobian);
    return jacobian;
  };
  for (int k = 0; k < std::ssize(readings); ++k) {
    const auto& [location, quantity] = readings[k];
    const MeasurementPoint& meter_point = model.point_of({.location = k});
    const JacobianRow jacobian = read(meter_point, quantity, 0);
    double expected = jacobian.by_offset * change.angle_offset;
    for (const auto& [node, slope] : jacobian.by_v) expected += dot(slope, change.v[node]);
    for (const auto& [load, slope] : jacobian.by_s) expected += dot(slope, change.s[load]);
    for (const auto& [source, slope] : jacobian.by_parameter) expected += slope * change.parameters[source];
    const double difference =
        (read(meter_point, quantity, 1).value - read(meter_point, quantity, -1).value) / 2;
    EXPECT_NEAR(expected / difference, 1, 1e-5) << name_of(quantity) << " at " << location;
  }
}

}  // namespace
}  // namespace mase
