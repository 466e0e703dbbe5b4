#include <gtest/gtest.h>

#include "core/random.hpp"
#include "methods/tensor/estimator.hpp"
#include "support/support.hpp"

namespace mase::tensor {
namespace {

constexpr int nodes_per_area = 12, step_count = 30, true_rank = 3;
constexpr std::array paper_quantities = {Quantity::vre, Quantity::vim, Quantity::vm, Quantity::p,
                                         Quantity::q};

/// An entry of a random tensor of the rank `true_rank`.
double entry(int seed, int node, int quantity, int step) {
  double sum = 0;
  for (int f = 0; f < true_rank; ++f) {
    const Random random = Random(seed).at(f);
    sum += random.at("a").at(node).normal() * random.at("b").at(quantity).normal() *
           random.at("c").at(step).normal();
  }
  return sum;
}

/// Slabs in the even areas, and a random half of the entries in the odd ones.
Window sample_area(int seed, int area) {
  Window window;
  for (int step = 0; step < step_count; ++step) {
    window.times.push_back(step);
    for (int node = 0; node < nodes_per_area; ++node) {
      for (int j = 0; j < 5; ++j) {
        const int global = area * nodes_per_area + node;
        const bool read = area % 2 == 0 ? node < 5 || step % 6 == area
                                        : Random(seed).at(global).at(j).at(step).uniform() < 0.5;
        if (read)
          window.readings.push_back({entry(seed, global, j, step), 1e-7, step, node, paper_quantities[j]});
      }
    }
  }
  return window;
}

class ExactRecovery : public testing::TestWithParam<Solver> {};

TEST_P(ExactRecovery, OfALowRankTensorOverAGraphWithACycle) {
  const AreaGraph graph = link_areas(4, std::vector<AreaPair>{{0, 1}, {1, 2}, {2, 0}, {2, 3}});
  Options options;
  options.solver = GetParam();
  options.rank = true_rank;
  options.standardise = false;
  options.ridge = 0;
  for (const int seed : {1, 2, 3, 4, 5, 6}) {
    test::on_areas(graph, [&](Exchange& exchange) {
      const Nodes nodes{std::vector<std::string>(nodes_per_area, "n.1"), std::vector<bool>(nodes_per_area)};
      const Estimate estimate =
          make_estimator(nodes, options, exchange)->estimate(sample_area(seed, exchange.area()));
      EXPECT_TRUE(estimate.unconverged.empty());
      double worst = 0;
      for (int step = 0; step < step_count; ++step) {
        for (int node = 0; node < nodes_per_area; ++node) {
          const auto truth = [&](int j) {
            return entry(seed, exchange.area() * nodes_per_area + node, j, step);
          };
          const std::size_t at = estimate.state.at(step, node);
          const double angle = estimate.state.va[at] * std::numbers::pi / 180;
          worst =
              std::max({worst, std::abs(truth(0) * std::sin(angle) - truth(1) * std::cos(angle)),
                        std::abs(estimate.state.vm[at] - truth(2)), std::abs(estimate.state.p[at] - truth(3)),
                        std::abs(estimate.state.q[at] - truth(4))});
        }
      }
      EXPECT_LT(worst, 1e-6) << "seed " << seed;
    });
  }
}

INSTANTIATE_TEST_SUITE_P(Papers, ExactRecovery, testing::Values(Solver::admm, Solver::nls),
                         [](const auto& instance) {
                           return std::string(instance.param == Solver::admm ? "admm" : "nls");
                         });

}  // namespace
}  // namespace mase::tensor
