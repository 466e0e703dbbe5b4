#include "methods/tensor/method.hpp"

#include <algorithm>

#include <nlohmann/json.hpp>

#include "areas/packing.hpp"
#include "estimation/node_setup.hpp"
#include "methods/tensor/check.hpp"
#include "methods/tensor/estimator.hpp"
#include "methods/tensor/feeder_nodes.hpp"

namespace mase::tensor {
namespace {

Options read_options(const Entry& keys, const Settings& settings, int solver) {
  Options options{settings, static_cast<Solver>(solver), read_rank(keys), false, true, {}};
  if (const auto e = keys.find("standardise")) options.standardise = e->flag();
  if (const auto e = keys.find("ridge")) options.ridge = e->number(0);
  return options;
}

struct AreaOptions {
  Options options;
  Nodes nodes;

  void serialize(auto& archive) { archive(options, nodes); }
};

class TensorSetup : public NodeSetup {
 public:
  explicit TensorSetup(const SetupInput& input)
      : NodeSetup(input, input.network ? partition_by_feeder(input) : partition_by_names(input),
                  "the tensor method"),
        options_(read_options(input.keys, input.settings, input.solver)) {
    options_.series_grows = input.series_grows;
    weigh_areas();
    if (input.series_grows && input.series.steps() == 1) return;  // one step says nothing of the sampling
    review_ = review_sampling(input, partition_, node_of_location_, windowing().length);
    input.warnings.insert(input.warnings.end(), review_.warnings.begin(), review_.warnings.end());
  }

  std::vector<int> unobservable() const override { return review_.nodes_without_voltage; }

  Windowing windowing() const final {
    // A day of five-minute steps, or less where the window's state would take more than 640 MB.
    const int usual = std::clamp(10'000'000 / partition_.nodes.size(), 24, 288);
    const int length = options_.window.value_or(usual);
    return {length, length == 1 ? 0 : std::max(1, length / 4)};
  }

  AreaInput area_input(int area) override {
    AreaOptions own{options_, {}};
    own.nodes.area_is_a_group = partition_.areas_from_user;
    for (const int node : layout_.nodes[area]) {
      own.nodes.names.push_back(partition_.nodes[node]);
      own.nodes.zero_injection.push_back(partition_.zero_injection[node]);
    }
    return {pack(own), {}};
  }

  std::vector<std::string> check(const TrialSolve& solve, Json& summary) override {
    std::vector<std::string> findings;
    describe_sampling(*this, input_.series, review_, summary["sampling"], findings);

    const int steps = std::min(windowing().length, input_.series.steps());
    const Options asked = options_;
    options_.solver = Solver::nls;
    options_.bad_data = BadData::off;
    options_.iterations = 15;
    const auto fit = [&](int rank) {
      options_.rank = rank;
      return solve(steps);
    };
    fit_against_rank(fit, input_.series.between(0, steps), summary["fit_against_rank"], findings);
    options_ = asked;
    return findings;
  }

 private:
  /// In units of the time that a sweep spends on one reading.
  void weigh_areas() {
    constexpr double node_work = 40;
    for (const std::vector<int>& members : layout_.nodes) layout_.work.push_back(node_work * members.size());
    for (const Reading& reading : input_.series.between(0, windowing().length))
      layout_.work[layout_.routes[reading.location].area] += 1;
  }

  Options options_;
  SamplingReview review_;
};

}  // namespace

Method method() {
  return {.name = "tensor",
          .solvers = {{"bayes"}, {.name = "admm", .tolerates_lost_messages = true}, {"nls"}},
          .keys = {"rank", "standardise", "ridge"},
          .usual_sampling = {"slab"},
          .validate = [](const Entry& keys) { read_options(keys, {}, 0); },
          .set_up = [](const SetupInput& input) { return std::make_unique<TensorSetup>(input); },
          .make_estimator =
              [](const AreaInput& input, Exchange& exchange) {
                auto [options, nodes] = unpack<AreaOptions>(input.options);
                return make_estimator(std::move(nodes), options, exchange);
              }};
}

}  // namespace mase::tensor
