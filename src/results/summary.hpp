#pragma once

#include <span>
#include <string>
#include <vector>

#include <nlohmann/json.hpp>

#include "areas/exchange.hpp"
#include "estimation/layout.hpp"

namespace mase {

/// Wall time by stage.
struct Seconds {
  double read = 0;
  double setup = 0;
  double solve = 0;
  double write = 0;
};

/// What every command's summary.json has.
struct Summary {
  std::string method;
  std::string solver;
  int ranks = 1;
  std::size_t nodes = 0;
  int steps = 0;
  bool converged = true;
  std::size_t iterations = 0;
  Seconds seconds;
  std::vector<std::string> unobservable;
  std::vector<std::string> warnings;
};

/// The versions, with which every summary.json begins.
nlohmann::ordered_json begin_summary();

/// `rank_of_area` and `statistics` go with the areas of `layout`.
nlohmann::ordered_json to_json(const Summary& summary, const Layout& layout,
                               std::span<const int> rank_of_area, std::span<const AreaStatistics> statistics);

}  // namespace mase
