// The decomposition of a feeder and the algebra on it, against dense products and finite differences.
// Every rank reads the feeder here, so that each area can check its own share.

#include <algorithm>
#include <set>

#include <gtest/gtest.h>

#include "core/random.hpp"
#include "formats/opendss/feeder.hpp"
#include "linalg/phasor_angle.hpp"
#include "powerflow/decomposition.hpp"
#include "powerflow/kron_reduction.hpp"
#include "powerflow/power_flow.hpp"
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

TEST(Decomposition, GivesEverythingToOneAreaHoweverManyThereAre) {
  for (const char* circuit : {"village", "mesh"}) {
    const Network network = read_circuit(circuit);
    for (int areas = 1; areas <= std::ssize(network.buses); ++areas) {
      const Decomposition decomposition(network, balanced_partition(network, areas));
      std::size_t buses = 0, branches = 0, injections = 0, nodes = 0;
      for (int area = 0; area < areas; ++area) {
        const Subnetwork part = decomposition.part(area);
        EXPECT_FALSE(part.plan.order.empty());
        buses += part.network.buses.size() - part.plan.border.size();
        branches += part.network.branches.size();
        injections += part.network.injections.size();
        nodes += part.plan.own_nodes;
      }
      EXPECT_EQ(buses, network.buses.size());
      EXPECT_EQ(branches, network.branches.size());
      EXPECT_EQ(injections, network.injections.size());
      EXPECT_EQ(nodes, network.nodes.size());
    }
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
  for (const int areas : {test::world().ranks(), 4, 9}) {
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
      // A bus that areas share has a part of its sum in each.
      std::set<int> shared;
      for (const std::vector<int>& border : part.plan.child_borders)
        shared.insert(border.begin(), border.end());
      for (int unknown = 0; unknown < 4 * part.plan.own_nodes; ++unknown) {
        if (shared.contains(part.network.nodes[unknown / 4].bus)) continue;
        EXPECT_NEAR(diagonal[unknown], 1, 1e-10);
      }
    });
  }
}

TEST(KronReduction, GivesTheVoltagesOfTheBusesThatItLeavesOut) {
  on_parts("village", [](const Subnetwork& part, Exchange& exchange) {
    const Admittance admittance(part.network, part.plan);
    PowerFlow flow(admittance, exchange);
    ASSERT_TRUE(flow.solve().converged);
    std::vector<bool> needed(part.network.nodes.size());
    for (const Injection& injection : part.network.injections) {
      for (const Leg& leg : injection.legs) {
        if (leg.from != ground) needed[leg.from] = true;
        if (leg.to != ground) needed[leg.to] = true;
      }
    }
    for (const Admittance::NortonCurrent& norton : admittance.norton_currents()) needed[norton.node] = true;
    const KronReduction reduced(admittance, needed);
    std::vector<Complex> v(needed.size());
    for (const NodeId node : reduced.kept()) v[node] = flow.voltages()[node];
    reduced.interpolate(v);
    for (std::size_t node = 0; node < v.size(); ++node) EXPECT_LT(abs(v[node] - flow.voltages()[node]), 1e-7);
    if (exchange.area_count() == 1) {
      EXPECT_LT(reduced.kept().size(), v.size());
    }
  });
}

TEST(PhasorAngle, IsTheLibrarys) {
  Random random(1);
  for (int k = 0; k < 20000; ++k) {
    const Complex phasor(random.normal(), k % 7 == 0 ? 1e-9 * random.normal() : random.normal());
    ASSERT_NEAR(phasor_angle(phasor), std::arg(phasor), 1e-15);
  }
  for (const Complex phasor : {Complex(0, 0), Complex(-1, 0), Complex(0, -2), Complex(1, 1)})
    EXPECT_DOUBLE_EQ(phasor_angle(phasor), std::arg(phasor));
  EXPECT_TRUE(std::isnan(phasor_angle({1, std::nan("")})));
}

}  // namespace
}  // namespace mase
