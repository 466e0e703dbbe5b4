#pragma once

#include <set>

#include "estimation/method.hpp"
#include "methods/wls/survey.hpp"

namespace mase::wls {

/// The surveys of a series, taken together.
struct Surveys {
  void add(const Survey& survey, std::span<const Reading> readings, std::span<const int> nodes) {
    least_observability = std::min(least_observability, survey.observability);
    least_redundancy = count == 0 ? survey.redundancy : std::min(least_redundancy, survey.redundancy);
    for (const int node : survey.unobservable) unobservable.insert(nodes[node]);
    for (const int k : survey.critical) critical.emplace(readings[k].location, readings[k].quantity);
    variance += survey.mean_vm_variance;
    cut.resize(nodes.size());
    for (std::size_t node = 0; node < nodes.size(); ++node)
      cut[nodes[node]] += survey.gain[node] * survey.mean_vm_variance;
    ++count;
  }

  int count = 0;
  double least_observability = 100;
  int least_redundancy = 0;
  std::set<int> unobservable;
  std::set<std::pair<int, Quantity>> critical;
  double variance = 0;      ///< The mean over nodes, summed over surveys.
  std::vector<double> cut;  ///< By node: what a meter there takes off `variance`.
};

/// `mase check`: surveys the whole feeder, once for each different set of readings.
class SeriesSurvey {
 public:
  SeriesSurvey(const Series& series, const Options& options, std::vector<std::string>& warnings);

  /// Adds steps that share one topology. `nodes` are the feeder's for each of those of `whole`, and
  /// `window_at` gives a window of one step.
  void add(Subnetwork whole, std::span<const int> nodes, int first, int end,
           const std::function<Window(int step)>& window_at);

  std::vector<int> unobservable() const {
    return {surveys_.unobservable.begin(), surveys_.unobservable.end()};
  }
  /// As `MethodSetup::check` does.
  std::vector<std::string> report(const std::vector<std::string>& nodes, Json& summary) const;

 private:
  const Series& series_;
  std::vector<std::string>& warnings_;
  const Options& options_;
  double meter_sigma_;
  Surveys surveys_;
};

}  // namespace mase::wls
