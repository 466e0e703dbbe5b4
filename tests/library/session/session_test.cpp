// This program links neither the tests' main nor mpi.h, and never calls MPI_Init.
#include "mase/session.hpp"

#include <filesystem>

#include <gmock/gmock.h>
#include <unistd.h>

namespace mase {
namespace {

namespace fs = std::filesystem;

std::vector<Measurement> readings_between(int first, int end) {
  std::vector<Measurement> readings;
  for (int step = first; step < end; ++step) {
    readings.push_back({60.0 * step, "1.1", "vm", 1 + 0.001 * step, 0.001});
    readings.push_back({60.0 * step, "24.1", "p", -140.0 + 3 * step, 2});
    if (step >= 4) readings.push_back({60.0 * step, "18.1", "vm", 0.92 + 0.002 * step, 0.002});
  }
  return readings;
}

class Sessions : public testing::TestWithParam<int> {
 protected:
  static Options options(const fs::path& feeder = MASE_SOURCE_DIR "/data/baran-wu-33.dss") {
    return {.feeder = feeder, .areas = GetParam()};
  }
};

TEST_P(Sessions, GiveTheStateOfOneBatchFromSeveralWithALateMeter) {
  const Result whole = Session(options()).estimate(readings_between(0, 7));

  const fs::path copy = fs::temp_directory_path() / ("mase-session-" + std::to_string(getpid()) + ".dss");
  fs::copy_file(options().feeder, copy);
  Session session(options(copy));
  fs::remove(copy);  // so it cannot be read again
  for (const auto& [first, end] : {std::pair(0, 3), std::pair(3, 4), std::pair(4, 7)}) {
    const Result part = session.estimate(readings_between(first, end));
    ASSERT_EQ(part.vm.size(), (end - first) * whole.nodes.size());
    for (std::size_t at = 0; at < part.vm.size(); ++at) {
      EXPECT_NEAR(part.vm[at], whole.vm[whole.at(first, 0) + at], 1e-9);
      EXPECT_NEAR(part.sigma_vm[at], whole.sigma_vm[whole.at(first, 0) + at], 1e-9);
    }
  }
}

TEST_P(Sessions, AreUsableAfterBadInput) {
  Session session(options());
  EXPECT_THROW(session.estimate({{0, "nowhere.1", "vm", 1, 0.01}}), InputError);
  session.estimate(readings_between(0, 2));
  EXPECT_THROW(session.estimate({{500, "nowhere.1", "vm", 1, 0.01}}), InputError);
  EXPECT_THROW(session.estimate(readings_between(1, 3)), InputError);
  EXPECT_THAT(session.estimate(readings_between(2, 4)).times, testing::ElementsAre(120, 180));
}

INSTANTIATE_TEST_SUITE_P(Areas, Sessions, testing::Values(1, 3));

}  // namespace
}  // namespace mase
