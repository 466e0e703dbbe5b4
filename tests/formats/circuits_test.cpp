// Each circuit in tests/data/circuits against what OpenDSS made of it.

#include <algorithm>
#include <fstream>
#include <map>
#include <sstream>

#include <gtest/gtest.h>

#include "formats/opendss/feeder.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"
#include "powerflow/control_loop.hpp"
#include "support/support.hpp"

namespace mase::opendss {
namespace {

struct Recording {
  double tolerance = 0;  ///< If given, OpenDSS's answer is no more exact, and only its voltages are recorded.
  std::vector<std::string> nodes;
  std::vector<double> bases;
  std::vector<Complex> volts;
  std::map<std::string, std::vector<Complex>> currents;
  std::map<std::string, Complex> powers;
};

Recording read_recording(const std::filesystem::path& path) {
  Recording recording;
  std::ifstream file(path);
  for (std::string line; std::getline(file, line);) {
    std::istringstream fields(line);
    std::string kind;
    std::string name;
    fields >> kind >> name;
    if (kind == "tolerance") recording.tolerance = std::stod(name);
    if (kind == "node") fields >> recording.bases.emplace_back();
    std::vector<Complex> numbers;
    for (double real = 0, imaginary = 0; fields >> real >> imaginary;) numbers.emplace_back(real, imaginary);
    if (kind == "node") {
      recording.nodes.push_back(name);
      recording.volts.push_back(numbers.at(0));
    }
    if (kind == "currents") recording.currents[name] = numbers;
    if (kind == "power") recording.powers[name] = numbers.at(0);
  }
  return recording;
}

std::vector<std::string> recorded_circuits() {
  std::vector<std::string> names;
  for (const std::string folder : {"", "published/", "random/"}) {
    for (const auto& entry :
         std::filesystem::directory_iterator(test::project_path("tests/data/circuits/" + folder))) {
      if (entry.path().extension() == ".dss") names.push_back(folder + entry.path().stem().string());
    }
  }
  std::ranges::sort(names);
  return names;
}

class RecordedCircuit : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    const std::filesystem::path folder = test::project_path("tests/data/circuits");
    std::vector<std::string> warnings;
    network = read_feeder(folder / (GetParam() + ".dss"), warnings);
    recording = read_recording(folder / (GetParam() + ".txt"));
    std::vector<std::string> nodes;
    nodes.reserve(network.nodes.size());
    for (NodeId node = 0; node < std::ssize(network.nodes); ++node) nodes.push_back(network.node_name(node));
    ASSERT_EQ(nodes, recording.nodes);
    flow = solve_with_controls(network);
  }

  Network network;
  Recording recording;
  FlowResult flow;
};

class ExactlyRecordedCircuit : public RecordedCircuit {};

TEST_P(RecordedCircuit, HasOpenDssBasesAndVoltages) {
  ASSERT_TRUE(flow.converged && flow.settled);
  for (std::size_t node = 0; node < network.nodes.size(); ++node) {
    const double base = recording.bases[node];
    EXPECT_NEAR(network.buses[network.nodes[node].bus].base_volts, base, 1e-9 * base)
        << recording.nodes[node];
    EXPECT_LT(std::abs(flow.voltages[node] - recording.volts[node] / base),
              std::max(recording.tolerance, 2e-8))
        << recording.nodes[node];
  }
}

TEST_P(ExactlyRecordedCircuit, BranchesCarryOpenDssCurrentsAtItsVoltages) {
  // OpenDSS lists an autotransformer's conductors in another way.
  std::erase_if(network.branches, [](const Branch& branch) {
    return is_out_of_service(branch) || full_name(branch).starts_with("autotrans.");
  });
  ASSERT_EQ(network.branches.size(), recording.currents.size());
  for (const Branch& branch : network.branches) {
    const std::vector<Complex>& expected = recording.currents[full_name(branch)];
    const std::size_t size = branch.nodes.size();
    ASSERT_EQ(size, expected.size()) << full_name(branch);
    for (std::size_t k = 0; k < size; ++k) {
      // A current is a small difference of large terms, whose rounding sets the tolerance.
      double terms = 0;
      for (std::size_t j = 0; j < size; ++j) {
        terms += std::abs(branch.y[k * size + j] * voltage_at(recording.volts, branch.nodes[j]));
      }
      EXPECT_LT(std::abs(current_into(branch, static_cast<int>(k), recording.volts) - expected[k]),
                1e-7 + 1e-8 * std::abs(expected[k]) + 1e-12 * terms)
          << full_name(branch) << ", conductor " << k << ", of " << expected[k];
    }
  }
}

TEST_P(ExactlyRecordedCircuit, InjectionsDrawOpenDssPowersAtItsVoltages) {
  std::map<std::string, Complex> powers;
  for (const Injection& injection : network.injections) {
    // An element whose legs differ is an injection for each, as in isource.feed.2.
    const std::string name = full_name(injection);
    Complex& kva = powers[recording.powers.contains(name) ? name : name.substr(0, name.rfind('.'))];
    for (const auto& [from, to] : injection.legs) {
      const Complex volts = voltage_at(recording.volts, from) - voltage_at(recording.volts, to);
      kva += volts * std::conj(leg_current(injection, volts)) / 1000.0;
    }
  }
  ASSERT_EQ(powers.size(), recording.powers.size());
  for (const auto& [name, expected] : recording.powers) {
    EXPECT_LT(std::abs(powers[name] - expected), 1e-6 * (1 + std::abs(expected)))
        << name << " draws " << powers[name] << " instead of " << expected;
  }
}

std::vector<std::string> exactly_recorded_circuits() {
  std::vector<std::string> names = recorded_circuits();
  std::erase_if(names, [](const std::string& name) {
    return read_recording(test::project_path("tests/data/circuits/" + name + ".txt")).tolerance > 0;
  });
  return names;
}

std::string name_of_test(const testing::TestParamInfo<std::string>& circuit) {
  return std::filesystem::path(circuit.param).filename();
}

INSTANTIATE_TEST_SUITE_P(, RecordedCircuit, testing::ValuesIn(recorded_circuits()), name_of_test);
INSTANTIATE_TEST_SUITE_P(, ExactlyRecordedCircuit, testing::ValuesIn(exactly_recorded_circuits()),
                         name_of_test);

}  // namespace
}  // namespace mase::opendss
