#include "methods/wls/method.hpp"

#include <algorithm>
#include <limits>

#include <fmt/format.h>

#include "areas/packing.hpp"
#include "core/text.hpp"
#include "estimation/feeder_setup.hpp"
#include "estimation/sequential_estimator.hpp"
#include "methods/wls/bounds_file.hpp"
#include "methods/wls/check.hpp"
#include "methods/wls/estimators.hpp"

namespace mase::wls {
namespace {

/// Sets the multiples of the ratings, and returns the file of bounds by node if there is one.
std::optional<std::filesystem::path> read_bounds_key(const Entry& keys, Options& options) {
  const std::optional<Entry> entry = keys.find("bounds");
  if (!entry) return std::nullopt;
  if (entry->is_map()) {
    entry->allow_keys({"load", "generation", "file"});
    if (const auto e = entry->find("load")) options.load_bound = e->number(0);
    if (const auto e = entry->find("generation")) options.generation_bound = e->number(0);
    if (const auto e = entry->find("file")) return e->file();
  } else if (lower(entry->text()) == "none") {
    options.load_bound = std::numeric_limits<double>::infinity();
  } else if (parse_number(entry->text())) {
    options.load_bound = entry->number(0);
  } else {
    return entry->file();
  }
  return std::nullopt;
}

struct AreaOptions {
  Options options;
  std::vector<Bound> bounds;

  void serialize(auto& archive) { archive(options, bounds); }
};

class WlsSetup : public FeederSetup {
 public:
  explicit WlsSetup(const SetupInput& input)
      : FeederSetup(input, static_cast<Solver>(input.solver) == Solver::newton),
        options_{settings(), static_cast<Solver>(input.solver)} {
    const std::optional<std::filesystem::path> bounds_file = read_bounds_key(input.keys, options_);
    if (options_.solver == Solver::newton) {
      if (input.keys.find("bounds"))
        input.warnings.emplace_back("bounds has no effect on newton; it is for solver: gradient");
      return;
    }
    if (options_.bad_data == BadData::remove) {
      input.warnings.emplace_back(
          "gradient has no normalised residuals, so it removes no bad data; use solver: newton");
    }
    if (bounds_file) take_bounds(*bounds_file);
  }

  Windowing windowing() const override {
    // Steps are solved one by one, so a window only has to make scattering worth its while.
    constexpr std::size_t values = 250'000, longest = 256;
    const auto length = static_cast<int>(std::clamp<std::size_t>(values / nodes().size(), 1, longest));
    return {.length = options_.window.value_or(length), .step_by_step = true};
  }

  AreaInput area_input(int area) override {
    AreaOptions own{options_, {}};
    for (const Bound& bound : bounds_) {
      const Home home = decomposition().home_of_node(bound.node);
      if (home.area == area) own.bounds.push_back({bound.time, home.index, bound.limits});
    }
    return {pack(own), subnetwork(area)};
  }

  std::vector<int> unobservable() const override { return unobservable_; }

  std::vector<std::string> check(const TrialSolve& /*solve*/, Json& summary) override {
    SeriesSurvey survey(input_.series, options_, input_.warnings);
    int longest_first = 0, longest_end = 0;
    for (int first = 0, end = 0; first < input_.series.steps(); first = end) {
      end = equipment()->next_switching(first).value_or(input_.series.steps());
      if (end - first > longest_end - longest_first)
        std::tie(longest_first, longest_end) = std::pair(first, end);
      if (first > 0) divide(first);  // for its warnings
      Whole all = whole(first);
      survey.add(std::move(all.part), all.nodes, first, end,
                 [&](int step) { return window_of(all, step, step + 1); });
    }
    const Whole all = whole(longest_first);
    survey.sample(all.part, longest_first, longest_end,
                  [&](int first, int end) { return window_of(all, first, end); });
    unobservable_ = survey.unobservable();
    return survey.report(nodes(), summary);
  }

 private:
  void take_bounds(const std::filesystem::path& file) {
    const Time& start = input_.series.times.front();
    std::vector<std::string> floating;
    for (const BoundsRow& row : read_bounds(file, start)) {
      const MeasurementPoint point = finder().find(row.node, Quantity::p, row.place);
      if (point.branch != none || point.nodes != 1)
        throw InputError(row.place,
                         fmt::format("{} is no node; bound each phase on its own", in_quotes(row.node)));
      if (decomposition().energisation()[point.first] == Energisation::floating) floating.push_back(row.node);
      bounds_.push_back({row.time ? std::max(0.0, elapsed(start, *row.time)) : 0, point.first, row.limits});
    }
    if (floating.empty()) return;
    input_.warnings.push_back(fmt::format(
        "in an ungrounded section the loads between phases are bounded by their ratings, not by {}: {}",
        file.filename().string(), list_some(floating)));
  }

  Options options_;
  std::vector<Bound> bounds_;  ///< On the feeder's nodes.
  std::vector<int> unobservable_;
};

std::unique_ptr<Estimator> make_estimator(AreaInput input, Exchange& exchange) {
  auto [options, bounds] = unpack<AreaOptions>(input.options);
  if (!input.part) throw std::logic_error("wls needs a network");
  if (options.solver == Solver::newton)
    return std::make_unique<SequentialEstimator>(options, std::move(*input.part), exchange);
  return make_gradient(options, std::move(*input.part), std::move(bounds), exchange);
}

}  // namespace

Method method() {
  return {.name = "wls",
          .solvers = {{.name = "newton", .needs_network = true, .takes_free_sources = true},
                      {.name = "gradient", .needs_network = true, .tolerates_lost_messages = true}},
          .models_network = true,
          .keys = {"bounds"},
          .usual_sampling = {"meters", "pseudo"},
          .validate =
              [](const Entry& keys) {
                Options options;
                read_bounds_key(keys, options);
              },
          .set_up = [](const SetupInput& input) { return std::make_unique<WlsSetup>(input); },
          .make_estimator = make_estimator};
}

}  // namespace mase::wls
