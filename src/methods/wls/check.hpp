#pragma once

#include <set>

#include "estimation/method.hpp"
#include "methods/wls/meter_plan.hpp"
#include "methods/wls/survey.hpp"

namespace mase::wls {

/// The surveys of a series, taken together.
struct Surveys {
  void add(const Survey& survey, std::span<const Reading> readings, std::span<const int> nodes) {
    least_observability = std::min(least_observability, survey.observability);
    least_redundancy = count == 0 ? survey.redundancy : std::min(least_redundancy, survey.redundancy);
    for (const int node : survey.unobservable) unobservable.insert(nodes[node]);
    for (const int k : survey.critical) critical.emplace(readings[k].location, readings[k].quantity);
    ++count;
  }

  int count = 0;
  double least_observability = 100;
  int least_redundancy = 0;
  std::set<int> unobservable;
  std::set<std::pair<int, Quantity>> critical;
};

/// `mase check`: surveys the whole feeder, once for each different set of readings.
class SeriesSurvey {
 public:
  SeriesSurvey(const Series& series, const Options& options, std::vector<std::string>& warnings);

  /// Adds steps that share one topology. `nodes` are the feeder's for each of those of `whole`, and
  /// `window_at` gives a window of one step.
  void add(Subnetwork whole, std::span<const int> nodes, int first, int end,
           const std::function<Window(int step)>& window_at);

  /// Takes the typical steps from those, which share one topology. Call it once.
  void sample(const Subnetwork& whole, int first, int end,
              const std::function<Window(int first, int end)>& window_of);

  std::vector<int> unobservable() const {
    return {surveys_.unobservable.begin(), surveys_.unobservable.end()};
  }
  /// As `MethodSetup::check` does.
  std::vector<std::string> report(const std::vector<std::string>& nodes, Json& summary);

 private:
  const Series& series_;
  std::vector<std::string>& warnings_;
  const Options& options_;
  double meter_sigma_;
  Surveys surveys_;
  MeterPlan plan_;
};

}  // namespace mase::wls
