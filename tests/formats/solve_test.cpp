// What a `Solve` and the snapshot at the end say, where no recorded circuit can show it.

#include <fmt/format.h>

#include "formats/feeder_fixture.hpp"
#include "network/conditioning.hpp"
#include "powerflow/control_loop.hpp"

namespace mase::opendss {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::HasSubstr;

using Solving = Feeder;

TEST_F(Solving, NamesInOneLineWhatOnlyControlsPower) {
  const Network network = read_after_start(
      "New Generator.g bus1=a model=6\nNew Storage.s bus1=a controlmode=gfm\nNew ESPVLControl.e\n"
      "New InvControl.i mode=voltvar");
  EXPECT_EQ(network.injections.size(), 2);
  EXPECT_THAT(warnings, testing::ElementsAre(AllOf(HasSubstr("passed over"), HasSubstr("generator.g"),
                                                   HasSubstr("storage.s"), HasSubstr("espvlcontrol.e"),
                                                   HasSubstr("invcontrol.i"))));
}

TEST_F(Solving, AFaultyControlOfPowerIsNoReasonToRefuse) {
  for (const std::string control :
       {"InvControl.c mode=voltvar vvc_curve1=absent", "InvControl.c mode=voltvar vvc_curve1=empty",
        "ExpControl.c pvsystemlist=[absent]", "StorageController.c element=Line.absent",
        "GenDispatcher.c colour=red"}) {
    warnings.clear();
    read_after_start("New PVSystem.p bus1=a\nNew XYcurve.empty\nNew " + control + "\nSolve");
    EXPECT_THAT(warnings, Contains(HasSubstr(".c: "))) << control;
  }
}

TEST_F(Solving, NamesTheProtectionThatWouldTrip) {
  // 2160 kW at 12.47 kV are 100 A.
  const std::string load = "New Load.x bus1=a kw=2160 pf=1\nNew ";
  const std::pair<const char*, bool> cases[] = {
      {"Fuse.p Line.l ratedcurrent=45", true},
      {"Fuse.p Line.l ratedcurrent=55", false},
      {"Fuse.p Line.l ratedcurrent=45\nSet ControlMode=off", false},
      {"Fuse.p Line.l ratedcurrent=45\nSolve\nLoad.x.kw=1", true},
      {"Recloser.p Line.l phasetrip=90", true},
      {"Recloser.p Line.l phasetrip=110", false},
      {"Recloser.p Line.l phasetrip=110 phaseinst=90", true},
      {"Relay.p Line.l phasetrip=10", false},
      {"Relay.p Line.l phasetrip=80 phasecurve=very_inv", true},
      {"Relay.p Line.l groundtrip=5 groundcurve=definite", false},
      {"Relay.p Line.l groundtrip=5 groundcurve=definite\nNew Fault.f bus1=a r=100", true},
      {"Relay.p Line.l type=voltage kvbase=12.47 overvoltcurve=ov1547 undervoltcurve=uv1547", false},
      {"Relay.p Line.l type=voltage kvbase=11 overvoltcurve=ov1547", true},
      {"Relay.p Line.l type=reversepower", false},
      {"Relay.p Line.l 2 type=reversepower", true},
      {"Relay.p Line.l type=46\nNew Fault.f bus1=a r=100", true},
      {"Relay.p Line.l type=47 kvbase=12.47", false},
  };
  for (const auto& [device, trips] : cases) {
    warnings.clear();
    const Network network = read_after_start(load + device);
    EXPECT_TRUE(network.branches.at(0).open.empty()) << device;
    EXPECT_EQ(testing::Value(warnings, Contains(HasSubstr(".p: it would trip"))), trips) << device;
  }
}

TEST_F(Solving, ProtectionLetsItsLineLosePhases) {
  EXPECT_EQ(read_after_start("New Fuse.f Line.l\nNew Relay.r Line.l\nLine.l.phases=1").branches.at(0).phases,
            1);
}

TEST_F(Solving, WarnsWhereTimedRegulatorsMayPartFromOpenDss) {
  for (const std::string step : {"1s", "1m"}) {
    warnings.clear();
    read_after_start("New Transformer.t buses=[a b]\nNew RegControl.r t 2\nSolve mode=duty stepsize=" + step);
    EXPECT_EQ(testing::Value(warnings, Contains(HasSubstr("taps may end"))), step == "1m");
  }
}

TEST_F(Solving, CutsALongRunShortAndKeepsItsLastSteps) {
  // The store follows its shape, which discharges it at the last step, 23:00, and at no other hour.
  const Network network = read_after_start(
      "New LoadShape.s npts=24 mult=[0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0.4 0]\n"
      "New Storage.s bus1=a kwhrated=1e12 daily=s dispmode=follow\nSolve mode=daily number=(24e8 1 -)\n"
      "Storage.s.dispmode=external");
  EXPECT_THAT(warnings, Contains(AllOf(HasSubstr("master.dss:4: "), HasSubstr("cut short"))));
  EXPECT_NEAR(network.injections.at(0).power.real(), -0.4 * 25e3, 1e-6);
}

TEST_F(Solving, SkipsTheStepsOfARunThatLeavesNothingBehind) {
  read_after_start("New Load.x bus1=a daily=default\nSolve mode=daily number=1e9");
  EXPECT_THAT(warnings, testing::ElementsAre(HasSubstr("its snapshot is taken")));
}

TEST_F(Solving, TinySwitchesLeaveAFloatingSectionBalanced) {
  const auto voltages = [&](const std::string& ohms) {
    std::string text = "New Transformer.t buses=[a b0] conns=[delta delta] kvs=[12.47 4.16] kvas=[75 75]\n";
    for (int k = 0; k < 8; ++k)
      text += fmt::format("New Line.s{0} b{0} b{1} r1={2} r0={2} x1=0 x0=0 c1=0 c0=0\n", k, k + 1, ohms);
    Network network = read_after_start(text + "New Load.x bus1=b8 conn=delta kv=4.16 kw=50");
    const FlowResult flow = solve_with_controls(network);
    EXPECT_TRUE(flow.converged) << ohms;
    return flow.voltages;
  };
  const std::vector<Complex> ordinary = voltages("1e-4");
  for (const char* ohms : {"1e-7", "1e-10", "1e-14"}) {
    const std::vector<Complex> tiny = voltages(ohms);
    for (std::size_t node = 0; node < tiny.size(); ++node)
      EXPECT_LT(std::abs(tiny[node] - ordinary[node]), 5e-6) << ohms;
  }
}

TEST_F(Solving, TellsIllConditioningFromOverload) {
  Network overloaded = read_after_start("New Load.x bus1=a kw=1e6 vminpu=0 vlowpu=0");
  const FlowResult heavy = solve_with_controls(overloaded);
  EXPECT_FALSE(heavy.converged || heavy.ill_conditioned);

  Network stiff =
      read_after_start("New Transformer.t buses=[a b] xhl=1e-13 %loadloss=0\nNew Load.x bus1=b kw=500");
  const FlowResult light = solve_with_controls(stiff);
  EXPECT_TRUE(!light.converged && light.ill_conditioned);
  EXPECT_EQ(stiffest_branch(stiff), 1);
}

}  // namespace
}  // namespace mase::opendss
