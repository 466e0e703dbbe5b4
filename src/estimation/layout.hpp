#pragma once

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "areas/area_graph.hpp"

namespace mase {

/// Who owns what.
struct Layout {
  /// Where the readings of a location go.
  struct Route {
    int area = 0;
    int location = 0;  ///< As that area numbers them.
  };

  AreaGraph graph;
  // By area.
  std::vector<std::string> labels;
  std::vector<double> work;             ///< In any unit; it balances areas over fewer ranks.
  std::vector<std::vector<int>> nodes;  ///< The columns of the area's state, as indices into the run's nodes.
  // By location of the series.
  std::vector<Route> routes;
};

/// An area's label: a number if it spells one, else text.
nlohmann::ordered_json label_to_json(const std::string& label);

/// "1" to "`areas`".
inline std::vector<std::string> numbered_labels(int areas) {
  std::vector<std::string> labels(areas);
  for (int area = 0; area < areas; ++area) labels[area] = std::to_string(area + 1);
  return labels;
}

}  // namespace mase
