// A whole method in one file: each node holds the last voltage that was read there.
#include <fstream>

#include <fcntl.h>
#include <gmock/gmock.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "areas/packing.hpp"
#include "engine/area_pool.hpp"
#include "engine/run.hpp"
#include "estimation/node_setup.hpp"
#include "methods/registry.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

class Holder : public Estimator {
 public:
  explicit Holder(int nodes) : last_(nodes, 1) {}

  Estimate estimate(const Window& window) override {
    Estimate estimate;
    estimate.state = State(window.steps(), static_cast<int>(last_.size()));
    estimate.residuals.resize(window.readings.size());
    for (int step = 0; step < window.steps(); ++step) {
      for (const Reading& reading : of_steps(window.readings, step, step + 1))
        last_[reading.location] = reading.value;
      std::ranges::copy(last_, &estimate.state.vm[estimate.state.at(step, 0)]);
    }
    return estimate;
  }

 private:
  std::vector<double> last_;
};

class HolderSetup : public NodeSetup {
 public:
  explicit HolderSetup(const SetupInput& input) : NodeSetup(input, partition_by_names(input), "hold") {
    layout_.work.assign(layout_.graph.size(), 1);
  }
  Windowing windowing() const override { return {.length = 2, .step_by_step = true}; }
  AreaInput area_input(int area) override { return {pack(static_cast<int>(layout_.nodes[area].size())), {}}; }
};

Method hold_method() {
  Method method;
  method.name = "hold";
  method.solvers = {{"last"}};
  method.set_up = [](const SetupInput& input) { return std::make_unique<HolderSetup>(input); };
  method.make_estimator = [](const AreaInput& input, Exchange&) {
    return std::make_unique<Holder>(unpack<int>(input.options));
  };
  return method;
}

class ToyMethod : public testing::TestWithParam<const char*> {};

TEST_P(ToyMethod, RunsWithOneLineInTheRegistry) {
  MethodRegistry registry = built_in_methods();
  registry.methods.push_back(hold_method());

  const test::Scratch scratch;
  const auto readings = scratch.write(
      "r.csv",
      "time,location,quantity,value,sigma\n0,a.1,vm,1.01,0.1\n0,b.1,vm,1.02,0.1\n0,c.1,vm,1.03,0.1\n"
      "1,b.1,vm,0.99,0.1\n2,a.1,vm,0.98,0.1\n");
  const auto file = scratch.write("s.yaml", std::string("method: hold\nmeasurements: ") + GetParam());
  const int input = open(readings.c_str(), O_RDONLY);
  dup2(input, STDIN_FILENO);
  close(input);

  const auto lead = [&](Coordinator& coordinator) {
    Observer silent;
    Context context{coordinator, registry, silent};
    const Json summary =
        run_scenario(context, read_scenario(file, {}, registry), {file, scratch.path() / "out", {}});
    EXPECT_EQ(summary["solver"], "last");
    std::ifstream state(scratch.path() / "out" / "state.csv");
    const std::string text(std::istreambuf_iterator<char>(state), {});
    EXPECT_THAT(text,
                testing::ContainsRegex("1,a.1,1.01,.*1,b.1,0.99,.*2,a.1,0.98,.*2,b.1,0.99,.*2,c.1,1.03,"));
    return done;
  };
  test::world().run(lead, estimating_controllers(registry));
}

INSTANTIATE_TEST_SUITE_P(BatchAndLive, ToyMethod, testing::Values("r.csv", "'-'"));

}  // namespace

}  // namespace mase
