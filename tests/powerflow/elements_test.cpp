// Changes of state in branches, loads and controls, against values worked out by hand.

#include <gtest/gtest.h>

#include "network/branch.hpp"
#include "network/controls.hpp"
#include "network/injection.hpp"

namespace mase {
namespace {

/// 1 Ω in series between nodes 0 and 1, and 1 S to ground at each end.
Branch pi_section() {
  Branch line;
  line.phases = line.conductors = 1;
  line.nodes = {0, 1};
  line.y = {2, -1, -1, 2};
  return line;
}

/// 7200 V to 7200 V from node 0 to node 1, behind 1 Ω.
Branch step_regulator() {
  Branch transformer;
  transformer.kind = BranchKind::transformer;
  transformer.phases = 1;
  transformer.conductors = 2;
  transformer.nodes = {0, ground, 1, ground};
  transformer.windings.resize(2);
  for (Winding& winding : transformer.windings) winding.volts = 7200;
  const double y = 7200.0 * 7200;
  transformer.basis = {y, -y, -y, y};
  update_admittance(transformer);
  return transformer;
}

/// Two steps of 0.01 S at node 1.
Branch two_step_bank() {
  Branch capacitor;
  capacitor.kind = BranchKind::capacitor;
  capacitor.phases = capacitor.conductors = 1;
  capacitor.nodes = {1};
  capacitor.steps = {1, 1};
  capacitor.basis = {{0, 0.01}, {0, 0.01}};
  update_admittance(capacitor);
  return capacitor;
}

TEST(Branch, OpenAtOneEndStillChargesFromTheOther) {
  Branch line = pi_section();
  line.open = {0, 1};
  update_admittance(line);
  EXPECT_FALSE(is_closed(line));
  EXPECT_NEAR(line.y[0].real(), 1.5, 1e-11);  // 1 S beside 2 Ω
  EXPECT_EQ(line.y[1], 0.0);
}

TEST(Branch, IsAsBeforeWhenClosedAgain) {
  for (Branch branch : {pi_section(), step_regulator(), two_step_bank()}) {
    const std::vector<Complex> before = branch.y;
    set_closed(branch, false);
    EXPECT_LT(std::abs(current_into(branch, 0, std::vector<Complex>{100, 90})), 1e-9);
    set_closed(branch, true);
    EXPECT_TRUE(is_closed(branch));
    EXPECT_EQ(branch.y, before);
  }
}

TEST(Branch, CarriesNoCurrentAtTheRatioOfItsTap) {
  Branch transformer = step_regulator();
  set_tap(transformer, 1, 1.05);
  EXPECT_LT(std::abs(current_into(transformer, 0, std::vector<Complex>{7200, 7560})), 1e-9);
  EXPECT_NEAR(current_into(transformer, 0, std::vector<Complex>{7210, 7560}).real(), 10, 1e-9);
}

TEST(Injection, OfAnyModelDrawsItsPowerAtRatedVoltageAndNothingWhenDead) {
  Injection load;
  load.legs = {{0, ground}, {1, ground}};
  load.power = {3000, 1000};
  load.volts = 120;
  load.shape = {0.2, 0.3, 0.5, 0.6, 0.1, 0.3, 0.5};
  const Complex volts = std::polar(120.0, 1.0);
  for (int model = 1; model <= 9; ++model) {
    load.model = static_cast<PowerModel>(model);
    EXPECT_LT(std::abs(volts * std::conj(leg_current(load, volts)) - Complex(1500, 500)), 1e-9) << model;
    EXPECT_EQ(leg_current(load, 0), 0.0) << model;
  }
}

TEST(LoadShape, RepeatsWithItsFirstPointAfterOneInterval) {
  LoadShape shape;
  shape.p = {0.2, 0.5, 0.9};
  EXPECT_EQ(shape_at(shape, 0), Complex(0.9, 0.9));
  EXPECT_EQ(shape_at(shape, 4 * 3600), Complex(0.2, 0.2));
  shape.interval_seconds = 0;
  shape.hours = {0, 1, 5};
  EXPECT_NEAR(shape_at(shape, 7 * 3600).real(), 0.6, 1e-12);
}

TEST(RegControl, RestsInItsBandMovesMostOfTheWayOutsideAndStopsAtItsLimit) {
  Branch transformer = step_regulator();
  RegControl control;
  control.winding = control.tap_winding = 1;
  EXPECT_FALSE(decide(control, transformer, std::vector<Complex>{7140, 7140}));
  // 114 V is 8 steps of 0.75 V short, and 70% of that is 5 whole steps.
  const std::vector<Complex> low = {6840, 6840};
  EXPECT_DOUBLE_EQ(decide(control, transformer, low).value_or(TapAction{}).tap, 1.03125);
  set_tap(transformer, 1, 1.1);
  EXPECT_FALSE(decide(control, transformer, low));
}

TEST(RegControl, SubtractsTheDropOfItsCompensator) {
  RegControl control;
  control.winding = 1;
  control.forward.drop = 3;
  // 100 A of a rated 300 A flow out.
  EXPECT_NEAR(regulated_volts(control, step_regulator(), std::vector<Complex>{7300, 7200}), 119, 1e-9);
}

TEST(CapControl, ShedsAStepAtATimeAndThenWaitsOutItsDeadTime) {
  Branch capacitor = two_step_bank();
  CapControl control;
  control.kind = CapControlKind::voltage;
  control.on = 118;
  control.off = 122;
  const std::vector<Complex> high = {7400, 7400};
  for (const int steps : {1, 0}) {
    apply(decide(control, pi_section(), capacitor, high).value_or(StepAction{0, 2}), control, capacitor);
    EXPECT_NEAR(capacitor.y[0].imag(), 0.01 * steps, 1e-15);
  }
  EXPECT_FALSE(decide(control, pi_section(), capacitor, high));
  const StepAction back =
      decide(control, pi_section(), capacitor, std::vector<Complex>{7000, 7000}).value_or(StepAction{});
  EXPECT_EQ(back.steps, 1);
  EXPECT_EQ(back.delay, 315);
}

}  // namespace
}  // namespace mase
