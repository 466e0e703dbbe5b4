#include "results/network_file.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <nlohmann/json.hpp>

#include "network/branch.hpp"
#include "results/result_folder.hpp"

namespace mase {
namespace {

struct Edge {
  int from;
  int to;
  double km;
  bool closed;
};

std::vector<Edge> edges_of(const Network& network) {
  std::vector<Edge> edges;
  for (const Branch& branch : network.branches) {
    if (is_out_of_service(branch)) continue;
    int from = none, last = none;
    for (const NodeId node : branch.nodes) {
      if (node == ground) continue;
      const int bus = network.nodes[node].bus;
      if (from == none) from = bus;
      if (bus != from && bus != last) edges.push_back({from, bus, branch.metres / 1000, is_closed(branch)});
      last = bus;
    }
  }
  return edges;
}

/// By bus: the one that feeds it, and its distance from the source.
struct Paths {
  std::vector<int> parent;
  std::vector<double> km;
};

/// A breadth-first walk from the source. It crosses an open edge only when nothing else is left.
Paths trace_paths(const Network& network, const std::vector<Edge>& edges) {
  const std::size_t buses = network.buses.size();
  std::vector<int> start(buses + 1), incident(2 * edges.size());
  for (const Edge& edge : edges) {
    ++start[edge.from];
    ++start[edge.to];
  }
  std::partial_sum(start.begin(), start.end(), start.begin());
  for (int k = 0; k < std::ssize(edges); ++k)
    incident[--start[edges[k].from]] = incident[--start[edges[k].to]] = k;

  Paths paths{std::vector(buses, none), std::vector(buses, 0.0)};
  std::vector<char> reached(buses);
  std::vector<int> queue{network.nodes[std::max(0, network.sources.front().nodes.front())].bus};
  std::vector<std::pair<int, int>> open;  // a bus, and an open edge at it
  reached[queue[0]] = 1;
  const auto cross = [&](int bus, const Edge& edge) {
    const int next = edge.from + edge.to - bus;
    if (reached[next] != 0) return;
    reached[next] = 1;
    paths.parent[next] = bus;
    paths.km[next] = paths.km[bus] + edge.km;
    queue.push_back(next);
  };
  for (std::size_t head = 0; head < queue.size();) {
    const int bus = queue[head++];
    for (int k = start[bus]; k < start[bus + 1]; ++k) {
      if (edges[incident[k]].closed) {
        cross(bus, edges[incident[k]]);
      } else {
        open.emplace_back(bus, incident[k]);
      }
    }
    for (; head == queue.size() && !open.empty(); open.pop_back())
      cross(open.back().first, edges[open.back().second]);
  }
  return paths;
}

/// Bytes that are not UTF-8 become U+FFFD.
std::string json_string(const std::string& text) {
  const auto is_plain = [](unsigned char c) { return c >= ' ' && c < 127 && c != '"' && c != '\\'; };
  if (std::all_of(text.begin(), text.end(), is_plain)) return '"' + text + '"';
  using Value = nlohmann::ordered_json;
  return Value(text).dump(-1, ' ', false, Value::error_handler_t::replace);
}

void put_number(TextFile& file, double number) {
  if (std::isfinite(number)) {
    file << number;
  } else {
    file << "null";
  }
}

/// Writes a further member of the object: a list with a number for each of `items`.
template <class Item, class Number = std::identity>
void put_list(TextFile& file, std::string_view key, const std::vector<Item>& items, Number number = {}) {
  file << ",\n\"" << key << "\":[";
  for (const Item& item : items)
    put_number(file << (&item == items.data() ? "" : ","), std::invoke(number, item));
  file << "]";
}

}  // namespace

void write_network(const std::filesystem::path& file, const Network& network,
                   const std::vector<std::vector<int>>& nodes_of_area) {
  const std::vector<Edge> edges = edges_of(network);
  const Paths paths = trace_paths(network, edges);
  std::vector<int> area(network.nodes.size());
  for (int k = 0; k < std::ssize(nodes_of_area); ++k) {
    for (const int node : nodes_of_area[k]) area[node] = k;
  }
  // By hand, as a tree of JSON values would take several times as long and as much memory.
  TextFile out(file);
  out << "{\"format_version\":" << format_version << ",\"name\":" << json_string(network.name)
      << ",\n\"bus\":[";
  for (const Bus& bus : network.buses)
    out << (&bus == network.buses.data() ? "" : ",") << json_string(bus.name);
  out << "]";
  put_list(out, "x", network.buses, &Bus::x);
  put_list(out, "y", network.buses, &Bus::y);
  put_list(out, "parent", paths.parent);
  put_list(out, "km", paths.km);
  put_list(out, "edge_from", edges, &Edge::from);
  put_list(out, "edge_to", edges, &Edge::to);
  put_list(out, "node_bus", network.nodes, &Node::bus);
  put_list(out, "node_area", area);
  (out << "}\n").flush();
}

}  // namespace mase
