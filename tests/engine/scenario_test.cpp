#include "engine/scenario.hpp"

#include <gmock/gmock.h>

#include "methods/registry.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

using testing::HasSubstr;

class Scenarios : public testing::Test {
 protected:
  Scenario scenario(const std::string& yaml, const std::vector<std::string>& overrides = {}) {
    scratch.write("r.csv", "");
    return read_scenario(scratch.write("s.yaml", yaml), overrides, built_in_methods());
  }
  std::string scenario_error(const std::string& yaml, const std::vector<std::string>& overrides = {}) {
    return test::input_error([&] { scenario("measurements: r.csv\n" + yaml, overrides); });
  }

  test::Scratch scratch;
};

TEST_F(Scenarios, NeighboursAreSpelledAsAreaLabels) {
  const auto pairs = scenario("measurements: r.csv\nneighbours: [[02, 1.10]]\n").areas.neighbours;
  ASSERT_TRUE(pairs);
  const auto& [first, second, place] = pairs->front();
  EXPECT_EQ(first, "2");
  EXPECT_EQ(second, "1.10");
}

TEST_F(Scenarios, ScenarioPathsFollowTheFileAndOverridesWin) {
  const Scenario read = scenario("Measurements: r.csv\nRANK: 3\nsolver: ADMM\n", {"rank=5", "outputs=[csv]"});
  EXPECT_EQ(read.sources.at(0).file(), scratch.path() / "r.csv");
  EXPECT_EQ(read_rank(read.keys), 5);
  EXPECT_EQ(read.method->solvers[read.solver].name, "admm");
  EXPECT_TRUE(read.outputs.csv);
  EXPECT_FALSE(read.outputs.hdf5);
  EXPECT_THAT(scenario_error("", {"truth=r.csv"}), HasSubstr("relative to the working directory"));
}

TEST_F(Scenarios, BadScenariosNameThePlaceAndTheRemedy) {
  EXPECT_THAT(scenario_error("rnak: 3\n"),
              HasSubstr("s.yaml:2: unknown key \"rnak\"; did you mean \"rank\"?"));
  EXPECT_THAT(scenario_error("", {"windw=3"}),
              HasSubstr("--set windw: unknown key \"windw\"; did you mean \"window\"?"));
  EXPECT_THAT(scenario_error("rank: 2.5\n"), HasSubstr("s.yaml:2: rank \"2.5\" must be a whole number"));
  EXPECT_THAT(scenario_error("rank: 2\nrank: 3\n"), HasSubstr("s.yaml:3: the key \"rank\" is given twice"));
  EXPECT_THAT(scenario_error("solver: newton\n"), HasSubstr("must be one of bayes, admm, nls"));
  EXPECT_THAT(scenario_error("method: wls\n"), HasSubstr("needs a network model"));
  EXPECT_THAT(scenario_error("outputs: [csv\n"), HasSubstr("not valid YAML"));
  EXPECT_THAT(scenario_error("", {"rank"}), HasSubstr("KEY=VALUE"));
  EXPECT_THAT(scenario_error("outputs: &a [*a]\n"), HasSubstr("check its aliases"));
}

}  // namespace

}  // namespace mase
