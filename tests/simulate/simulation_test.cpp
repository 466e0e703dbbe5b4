#include "simulate/simulation.hpp"

#include <bit>

#include <gtest/gtest.h>

#include "network/network.hpp"
#include "simulate/street_plan.hpp"

namespace mase::simulate {
namespace {

/// 1 kV behind 1 Ω, and a load of 90 kW on the same node.
Network one_load_network() {
  Network network;
  network.buses = {{"a", 1000}};
  network.nodes = {{0, 1}};
  network.sources = {{"source", {0}, {ground}, {1000}, {1}, 1000}};
  Injection& load = network.injections.emplace_back();
  load.name = "house";
  load.legs = {{0, ground}};
  load.power = 90e3;
  load.volts = 1000;
  load.v_min = 0.6;
  return network;
}

Plan voltage_plan(int steps) {
  Plan plan;
  plan.steps = steps;
  Pattern& pattern = plan.sampling.emplace_back();
  pattern.quantities = {Quantity::vm};
  pattern.noise = 0.01;
  return plan;
}

TEST(Simulation, FollowsARecordBetweenItsRowsAndRepeatsIt) {
  Plan plan = voltage_plan(6);
  plan.interval = 5;
  plan.load = {Profile::Kind::recorded, 1, {0, 10}, 20, {}, {{1, 0}}};
  const State truth = Simulation(plan, one_load_network(), "").truth(0, 99);
  ASSERT_EQ(truth.steps, 6);
  const std::vector<double> level = {1, 0.5, 0, 0.5, 1, 0.5};
  // v (1 − v) = 0.09 × level
  for (int step = 0; step < 6; ++step)
    EXPECT_NEAR(truth.vm[step], 0.5 + std::sqrt(0.25 - 0.09 * level[step]), 1e-7);
}

TEST(Simulation, AStepIsTheSameInWhateverOrderItIsAskedFor) {
  const std::vector<Reading> all =
      Simulation(voltage_plan(40), one_load_network(), "").series().between(0, 40);
  Simulation simulation(voltage_plan(40), one_load_network(), "");
  for (const int start : {30, 0, 5, 10, 20, 2}) {
    const std::vector<Reading> window = simulation.series().between(start, start + 10);
    ASSERT_EQ(window.size(), 10);
    for (const Reading& reading : window) EXPECT_NEAR(reading.value, all[reading.step].value, 1e-7);
  }
}

TEST(StreetPlan, IsATreeWhosePhasesComeFromUpstreamAndShareTheLoad) {
  for (const int nodes : {20, 100, 777, 10'000}) {
    const std::vector<Pole> poles = plan_streets(nodes, false, Random(nodes));
    int count = 3;
    std::array<double, 3> kw{};
    for (int k = 1; k < std::ssize(poles); ++k) {
      ASSERT_LT(poles[k].parent, k);
      EXPECT_EQ(poles[k].phases & ~poles[poles[k].parent].phases, 0);
      count += std::popcount(poles[k].phases);
      for (int phase = 0; phase < 3; ++phase) kw[phase] += poles[k].load_kw[phase];
    }
    EXPECT_NEAR(count, nodes, 2 + 0.02 * nodes);
    if (nodes < 500) continue;
    EXPECT_LT(std::ranges::max(kw), 1.3 * std::ranges::min(kw));
  }
}

}  // namespace
}  // namespace mase::simulate
