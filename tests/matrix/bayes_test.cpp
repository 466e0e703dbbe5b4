#include <algorithm>
#include <cmath>

#include <gtest/gtest.h>

#include "core/random.hpp"
#include "matrix/fixtures.hpp"
#include "methods/matrix/estimators.hpp"
#include "methods/matrix/flow_fit.hpp"
#include "methods/matrix/load_prior.hpp"

namespace mase::matrix {
namespace {

TEST(LoadPrior, PredictsUnreadPowersWithinItsOwnSigmas) {
  // Loads at a level of their own, half of them with solar output that the ratings do not show.
  const std::vector<double> times{0, 1, 2, 3};
  const int areas = test::world().ranks(), ports = 600 / areas;
  test::on_areas(chain_areas(areas), [&](Exchange& exchange) {
    Rating rating;
    rating.load = {-8, -6};
    rating.load_kva = 10;
    std::vector<Column> columns(ports, Column(rating));
    std::vector<double> truth(2 * times.size() * ports);
    std::vector<int> unread;
    for (int port = 0; port < ports; ++port) {
      Random random = Random(1).at(exchange.area() * ports + port);
      const double level = 1.2 + 0.3 * random.normal(), solar = port % 2 * (7 + random.normal());
      for (int t = 0; t < std::ssize(times); ++t) {
        const Complex s = rating.load * (level + 0.1 * t + 0.03 * random.normal()) + solar;
        for (const Quantity quantity : {Quantity::p, Quantity::q}) {
          const int at = 2 * (t * ports + port) + (quantity == Quantity::q ? 1 : 0);
          truth[at] = quantity == Quantity::p ? s.real() : s.imag();
          if (random.uniform() < 0.5) {
            columns[port].add({truth[at] + 0.05 * random.normal(), 0.05, t, port, quantity}, 0);
          } else {
            unread.push_back(at);
          }
        }
      }
    }
    const LoadPrior load_prior(times, columns, exchange);
    double error = 0, squares = 0;
    for (const int at : unread) {
      const Complex variance = load_prior.marginals(at / 2 / ports)[at / 2 % ports].variance;
      error += std::abs(load_prior.mean()[at] - truth[at]);
      squares +=
          std::pow(load_prior.mean()[at] - truth[at], 2) / (at % 2 == 0 ? variance.real() : variance.imag());
    }
    const double count = exchange.sum(static_cast<double>(unread.size()));
    // The mean of all loads would be off by 2.6 kVA, and perfect knowledge of a load's level by 0.17.
    EXPECT_LT(exchange.sum(error) / count, 0.6);
    EXPECT_NEAR(std::sqrt(exchange.sum(squares) / count), 1, 0.25);
  });
}

/// Steps of a series in which the regulator moves at steps 2 and 5. Each own node is a location.
Window window_of(const Subnetwork& part, int regulator, int first, int end) {
  Window window{first, {}, {}};
  const int nodes = part.plan.own_nodes;
  for (int node = 0; node < nodes; ++node) window.meter_points.push_back({none, node, 1});
  for (int step = first; step < end; ++step) {
    window.times.push_back(60.0 * step);
    const int last_move = step - (step + 1) % 3;
    if (regulator != none && last_move > 0 && (step == last_move || step == first))
      window.equipment.push_back({step - first, regulator, {{1, 1 + 0.01 * last_move}, {}, {}}});
    for (int node = 0; node < nodes; ++node) {
      Random random = Random(step).at(part.network.node_name(node));
      if (random.uniform() < 0.5)
        window.readings.push_back({1 + 0.01 * random.normal(), 0.02, step - first, node, Quantity::vm});
      if (random.uniform() < 0.5)
        window.readings.push_back({-70 + 10 * random.normal(), 1, step - first, node, Quantity::p});
    }
  }
  return window;
}

TEST(FlowFit, GradientsThatRanOutOfIterationsAreNotConverged) {
  const Network network = small_feeder();
  Exchange alone;
  const Options options;
  AreaModel model({network, whole_plan(network)}, alone);
  const Window window = window_of({network, whole_plan(network)}, none, 0, 1);
  model.set_meter_points(window.meter_points);
  const auto converges = [&](int most_gradient_steps) {
    std::vector<StepFlow> steps;
    StepFlow& step = steps.emplace_back(model, alone);
    step.parameter_priors = emf_priors(model, 0.03);
    std::ranges::copy_if(window.readings, std::back_inserter(step.readings),
                         [](const Reading& r) { return r.quantity == Quantity::vm; });
    const LoadPrior prior(window.times, {step.flow.ports().begin(), step.flow.ports().end()}, alone);
    std::vector<Iteration> history;
    return FlowFit(options, prior, steps, alone, most_gradient_steps).solve({}, history);
  };
  EXPECT_TRUE(converges(100));
  EXPECT_FALSE(converges(0));
}

TEST(Matrix, AWindowsEstimateDoesNotDependOnEarlierWindows) {
  const Network network = small_feeder();
  const Decomposition decomposition(network, balanced_partition(network, test::world().ranks()));
  test::on_areas(decomposition.graph(), [&](Exchange& exchange) {
    const Subnetwork part = decomposition.part(exchange.area());
    const Home home = decomposition.home_of_branch(0);
    const int regulator = home.area == exchange.area() ? home.index : none;
    for (const Solver solver : {Solver::bayes, Solver::als, Solver::admm}) {
      Options options;
      options.solver = solver;
      const auto make = [&](const Subnetwork& area) {
        return solver == Solver::bayes ? make_bayes(options, {"1", area}, exchange)
                                       : make_completion(options, FeederInput{"1", area}, exchange);
      };
      const auto sliding = make(part);
      for (const int first : {0, 0, 1, 3, 4}) {
        const Window window = window_of(part, regulator, first, first + 4);
        const State slid = sliding->estimate(window).state, fresh = make(part)->estimate(window).state;
        for (std::size_t at = 0; at < slid.size(); ++at) EXPECT_NEAR(slid.vm[at], fresh.vm[at], 1e-9);
      }
    }
  });
}

}  // namespace
}  // namespace mase::matrix
