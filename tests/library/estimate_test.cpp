#include <cmath>

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include "mase/mase.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

using testing::HasSubstr;

/// The library's caller starts MPI, which the tests' own main does not do for one rank.
class Library : public testing::Test {
 protected:
  static void SetUpTestSuite() {
    MPI_Initialized(&was_started);
    if (was_started == 0) MPI_Init(nullptr, nullptr);
  }
  static void TearDownTestSuite() {
    if (was_started == 0) MPI_Finalize();
  }

  static inline int was_started = 0;
};

Options baran_wu() {
  Options options;
  options.feeder = test::project_path("data/baran-wu-33.dss");
  options.settings = {{"source_sigma", "0"}};
  return options;
}

/// The loads' ratings do the rest.
const std::vector<Measurement> source_voltage = {{60, "1.1", "vm", 1, 0.001}, {0, "1.1", "VM", 1, 0.001}};

/// Baran and Wu's feeder has its lowest voltage, 0.9131 p.u., at bus 18.
void expect_published_voltage(const Result& result) {
  const auto node = std::ranges::find(result.nodes, "18.1") - result.nodes.begin();
  ASSERT_EQ(result.vm.size(), 2 * 99);
  EXPECT_NEAR(result.vm.at(result.at(1, node)), 0.9131, 1e-4);
}

TEST_F(Library, ASessionGoesOnOverTheRanks) {
  Session session = start_session(baran_wu(), MPI_COMM_WORLD);
  EXPECT_TRUE(session.estimate({{-60, "1.1", "vm", 1, 0.001}}).converged);
  EXPECT_THROW(session.estimate({{0, "nowhere.1", "vm", 1, 0.001}}), InputError);
  const Result result = session.estimate(source_voltage);
  if (test::world().rank() == 0) expect_published_voltage(result);
}

TEST_F(Library, TakesRankZerosReadingsInAnyOrder) {
  const bool leads = test::world().rank() == 0;
  const Result result = estimate(leads ? baran_wu() : Options{},
                                 leads ? source_voltage : std::vector<Measurement>{}, MPI_COMM_WORLD);
  EXPECT_TRUE(result.converged);
  if (!leads) return;
  EXPECT_THAT(result.times, testing::ElementsAre(0, 60));
  expect_published_voltage(result);
}

TEST_F(Library, KeepsToTheCallersCommunicator) {
  // The last rank works alone, and the others together with their order reversed.
  const int rank = test::world().rank(), last = test::world().ranks() - 1;
  MPI_Comm group = MPI_COMM_NULL;
  MPI_Comm_split(MPI_COMM_WORLD, rank == last ? 1 : 0, -rank, &group);
  const Result result = estimate(baran_wu(), source_voltage, group);
  MPI_Comm_free(&group);
  if (rank >= last - 1) {
    expect_published_voltage(result);
  } else {
    EXPECT_TRUE(result.nodes.empty());
  }
}

TEST_F(Library, FillsInWithoutAFeederAcrossWindows) {
  const auto truth = [](int step, int node) { return 1 - 0.004 * node * (1 + 0.5 * std::sin(step / 4.0)); };
  std::vector<Measurement> readings;
  for (int step = 0; step < 40; ++step) {
    for (int node = 0; node < 9; ++node) {
      const double gross_error = step == 20 && node == 4 ? 0.003 : 0;  // 30 sigma
      if ((step + node) % 5 != 0)
        readings.push_back(
            {1.0 * step, "n" + std::to_string(node) + ".1", "vm", truth(step, node) + gross_error, 1e-4});
    }
  }
  Options options;
  options.settings = {{"window", "24"}, {"bad_data", "remove"}};
  const Result result = estimate(options, readings, MPI_COMM_WORLD);
  if (test::world().rank() != 0) return;
  ASSERT_EQ(result.vm.size(), 40 * 9);
  for (int step = 0; step < 40; ++step) {
    for (int node = 0; node < 9; ++node)
      EXPECT_NEAR(result.vm[result.at(step, node)], truth(step, node), 1e-4);
  }
  ASSERT_EQ(result.suspects.size(), 1);
  EXPECT_EQ(result.suspects[0].reading.location, "n4.1");
  EXPECT_EQ(result.suspects[0].reading.time, 20);
  EXPECT_TRUE(result.suspects[0].removed);
}

TEST_F(Library, ThrowsOnEveryRankAndCanBeCalledAgain) {
  const auto expect_error = [](const Options& options, const std::vector<Measurement>& readings,
                               const char* text) {
    const std::string message = test::input_error([&] { estimate(options, readings, MPI_COMM_WORLD); });
    EXPECT_THAT(message, HasSubstr(test::world().rank() == 0 ? text : "rank 0"));
  };
  expect_error(baran_wu(), {}, "there are no readings");
  expect_error(baran_wu(), {source_voltage[0], {0, "99.1", "vm", 1, 0.01}}, "readings[1]: ");
  expect_error(baran_wu(), {{0, "1.1", "volts", 1, 0.01}}, "readings[0]: the quantity \"volts\"");
  expect_error(baran_wu(), {{0, "1.1", "vm", NAN, 0.01}}, "readings[0]: the value");
  expect_error(baran_wu(), {{0, "1.1", "vm", 1, 0}}, "readings[0]: the sigma");
  expect_error({.settings = {{"rnak", "3"}}}, source_voltage, "Options: unknown key \"rnak\"");
  expect_error({.settings = {{"truth", "truth.csv"}}}, source_voltage, "for the mase program alone");
  EXPECT_TRUE(estimate(baran_wu(), source_voltage, MPI_COMM_WORLD).converged);
}

}  // namespace
}  // namespace mase
