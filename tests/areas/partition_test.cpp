#include <algorithm>
#include <bit>

#include <gmock/gmock.h>

#include "areas/area_graph.hpp"
#include "core/random.hpp"
#include "support/support.hpp"

namespace mase {
namespace {

double heaviest_piece(const std::vector<int>& piece, const std::vector<double>& weight) {
  std::vector<double> sum(piece.size());
  for (std::size_t v = 0; v < piece.size(); ++v) sum[piece[v]] += weight[v];
  return *std::max_element(sum.begin(), sum.end());
}

/// Tries every set of cuts. Parents come before their children.
double best_by_brute_force(const std::vector<int>& parent, const std::vector<double>& weight, int parts) {
  double best = 1e300;
  for (unsigned cuts = 0; cuts < 1U << parent.size(); cuts += 2) {
    if (std::popcount(cuts) != parts - 1) continue;
    std::vector<int> piece(parent.size());
    for (int v = 1; v < std::ssize(parent); ++v) piece[v] = (cuts >> v & 1) != 0 ? v : piece[parent[v]];
    best = std::min(best, heaviest_piece(piece, weight));
  }
  return best;
}

TEST(Partition, GivesConnectedPiecesAsEvenAsAnyCutCan) {
  Random random(1);
  for (int trial = 0; trial < 200; ++trial) {
    std::vector<int> parent{no_parent};
    std::vector<double> weight{1};
    for (int v = 1; v < 10; ++v) {
      parent.push_back(static_cast<int>(random.uniform() * v));
      weight.push_back(std::floor(random.uniform() * 9));
    }
    const int parts = 1 + trial % 10;
    const std::vector<int> piece = partition_tree(parent, weight, parts);
    int tops = 1;
    for (int v = 1; v < 10; ++v) tops += piece[v] != piece[parent[v]] ? 1 : 0;
    EXPECT_EQ(tops, parts);
    EXPECT_EQ(*std::max_element(piece.begin(), piece.end()), parts - 1);
    EXPECT_EQ(heaviest_piece(piece, weight), best_by_brute_force(parent, weight, parts));
  }
}

TEST(AssignRanks, AdjacentAreasShareARank) {
  EXPECT_THAT(assign_ranks(chain_areas(4), std::vector<double>{3, 1, 1, 1}, 2),
              testing::ElementsAre(0, 1, 1, 1));
}

TEST(AssignRanks, TooManyRanksAreToldHowManyToUse) {
  EXPECT_THAT(test::input_error([] {
                assign_ranks(chain_areas(2), std::vector<double>{1, 1}, 3);
              }),
              testing::HasSubstr("mpirun -n 2"));
}

}  // namespace
}  // namespace mase
