#include "methods/matrix/method.hpp"

#include <numeric>

#include <fmt/format.h>

#include "areas/packing.hpp"
#include "estimation/feeder_setup.hpp"
#include "estimation/node_setup.hpp"
#include "methods/matrix/check.hpp"

namespace mase::matrix {
namespace {

constexpr std::array<const char*, 3> solver_names = {"bayes", "als", "admm"};

Options read_options(const Entry& keys, const Settings& settings, int solver) {
  Options options{settings, static_cast<Solver>(solver), read_rank(keys)};
  if (const auto e = keys.find("coupling")) options.exact_coupling = e->choose({"exact", "neighbours"}) == 0;
  return options;
}

/// Refuses a window that is too long, and warns of keys that the solver does not use.
Options review_options(const SetupInput& input) {
  constexpr int longest_window = 288;  // the work on a column grows with the cube of the window
  const Options options = read_options(input.keys, input.settings, input.solver);
  const int window = options.window.value_or(1);
  if (window > longest_window && (input.series_grows || input.series.steps() > longest_window)) {
    throw InputError(
        fmt::format("window {} is too long for the matrix method; use at most {}", window, longest_window));
  }
  const auto idle = [&](bool is_given, std::string_view setting, std::string_view reason) {
    if (is_given)
      input.warnings.push_back(
          fmt::format("{} has no effect on {}, {}", setting, solver_names[input.solver], reason));
  };
  const bool bayes = options.solver == Solver::bayes;
  idle(bayes && options.rank, "rank", "which learns how much of each part the loads have");
  idle(!bayes && options.bad_data == BadData::remove, "bad_data: remove",
       "which has no normalised residuals");
  idle(options.solver != Solver::admm && !options.exact_coupling, "coupling", "where it is always exact");
  idle(input.keys.find("pseudo_measurements") && options.pseudo_measurements == PseudoMeasurements::rated,
       "pseudo_measurements", "which fills gaps from the other readings");
  return options;
}

/// A step at a window's end has neighbours in time on one side only, so long windows overlap.
Windowing overlapping_windows(const Options& options, int usual) {
  const int length = options.window.value_or(usual);
  return {length, length / 6};
}

struct AreaOptions {
  Options options;
  std::string label;
  NodesInput nodes;  ///< Without a feeder.

  void serialize(auto& archive) { archive(options, label, nodes); }
};

class SetupWithFeeder : public FeederSetup {
 public:
  SetupWithFeeder(const SetupInput& input, const Options& options)
      : FeederSetup(input, options.solver == Solver::bayes,
                    options.solver == Solver::bayes ? std::nullopt
                                                    : std::optional<std::string>(solver_names[input.solver])),
        options_(options) {
    static_cast<Settings&>(options_) = settings();
  }

  Windowing windowing() const override {
    return overlapping_windows(options_, options_.solver == Solver::bayes ? 12 : 6);
  }
  AreaInput area_input(int area) override {
    return {pack(AreaOptions{options_, layout().labels[area], {}}), subnetwork(area)};
  }
  std::vector<std::string> check(const TrialSolve& /*solve*/, Json& summary) override {
    const int end = equipment()->next_switching(0).value_or(input_.series.steps());
    const Whole all = whole(0);
    return check_window(all.part, all.nodes, window_of(all, 0, std::min(windowing().length, end)), layout(),
                        input_, summary);
  }

 private:
  Options options_;
};

class SetupWithoutFeeder : public NodeSetup {
 public:
  SetupWithoutFeeder(const SetupInput& input, const Options& options)
      : NodeSetup(input, partition_by_names(input), "matrix without a feeder"), options_(options) {
    for (const std::vector<int>& members : layout_.nodes) layout_.work.push_back(members.size());
  }

  std::vector<int> unobservable() const override { return unobservable_; }
  Windowing windowing() const override { return overlapping_windows(options_, 24); }
  AreaInput area_input(int area) override {
    return {pack(AreaOptions{options_, layout_.labels[area], describe(layout_.nodes[area])}), {}};
  }
  std::vector<std::string> check(const TrialSolve& /*solve*/, Json& summary) override {
    std::vector<int> all(nodes().size());
    std::iota(all.begin(), all.end(), 0);
    const int steps = std::min(windowing().length, input_.series.steps());
    return check_window(describe(all), window_of_series(input_.series, 0, steps), layout_, input_,
                        unobservable_, summary);
  }

 private:
  NodesInput describe(const std::vector<int>& members) const {
    NodesInput own;
    for (const int node : members) {
      if (partition_.zero_injection[node]) own.zero_injections.push_back(static_cast<int>(own.nodes.size()));
      own.nodes.push_back(partition_.nodes[node]);
    }
    return own;
  }

  Options options_;
  std::vector<int> unobservable_;
};

std::unique_ptr<MethodSetup> set_up(const SetupInput& input) {
  const Options options = review_options(input);
  if (input.network != nullptr) return std::make_unique<SetupWithFeeder>(input, options);
  return std::make_unique<SetupWithoutFeeder>(input, options);
}

std::unique_ptr<Estimator> make_estimator(AreaInput input, Exchange& exchange) {
  const auto [options, label, nodes] = unpack<AreaOptions>(input.options);
  if (!input.part) return make_completion(options, nodes, exchange);
  FeederInput feeder{label, std::move(*input.part)};
  if (options.solver == Solver::bayes) return make_bayes(options, std::move(feeder), exchange);
  return make_completion(options, std::move(feeder), exchange);
}

}  // namespace

Method method() {
  return {.name = "matrix",
          .solvers = {{.name = solver_names[0], .needs_network = true},
                      {solver_names[1]},
                      {.name = solver_names[2], .tolerates_lost_messages = true}},
          .models_network = true,
          .keys = {"rank", "coupling"},
          .usual_sampling = {"random"},
          .validate = [](const Entry& keys) { read_options(keys, {}, 0); },
          .set_up = set_up,
          .make_estimator = make_estimator};
}

}  // namespace mase::matrix
