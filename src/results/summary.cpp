#include "results/summary.hpp"

#include <algorithm>
#include <charconv>

#include "results/result_folder.hpp"

namespace mase {

nlohmann::ordered_json begin_summary() {
  nlohmann::ordered_json json;
  json["format_version"] = format_version;
  json["mase_version"] = MASE_VERSION;
  return json;
}

nlohmann::ordered_json to_json(const Summary& summary, const Layout& layout,
                               std::span<const int> rank_of_area,
                               std::span<const AreaStatistics> statistics) {
  nlohmann::ordered_json json = begin_summary();
  json["method"] = summary.method;
  json["solver"] = summary.solver;
  json["ranks"] = summary.ranks;
  json["nodes"] = summary.nodes;
  json["steps"] = summary.steps;
  json["converged"] = summary.converged;
  json["iterations"] = summary.iterations;
  json["seconds"]["read"] = summary.seconds.read;
  json["seconds"]["setup"] = summary.seconds.setup;
  json["seconds"]["solve"] = summary.seconds.solve;
  json["seconds"]["write"] = summary.seconds.write;
  json["critical_path_seconds"] = 0.0;
  const std::int64_t own_peak = peak_memory_so_far();
  for (int area = 0; area < layout.graph.size(); ++area) {
    if (layout.graph.parent[area] == no_parent) json["critical_path_seconds"] = statistics[area].path_seconds;
    nlohmann::ordered_json& entry = json["areas"][area];
    entry["area"] = label_to_json(layout.labels[area]);
    entry["rank"] = rank_of_area[area];
    entry["nodes"] = layout.nodes[area].size();
    entry["neighbours"] = nlohmann::ordered_json::array();
    for (const int other : layout.graph.neighbours[area])
      entry["neighbours"].push_back(label_to_json(layout.labels[other]));
    entry["bytes_sent"] = statistics[area].bytes_sent;
    entry["messages_sent"] = statistics[area].messages_sent;
    entry["compute_seconds"] = statistics[area].compute_seconds;
    entry["wait_seconds"] = statistics[area].wait_seconds;
    // Rank 0 has gathered and written since its areas reported.
    entry["peak_memory_bytes"] =
        std::max(statistics[area].peak_memory_bytes, rank_of_area[area] == 0 ? own_peak : 0);
  }
  json["unobservable"] = summary.unobservable;
  json["warnings"] = summary.warnings;
  return json;
}

}  // namespace mase
