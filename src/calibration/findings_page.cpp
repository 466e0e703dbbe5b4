#include "calibration/findings_page.hpp"

#include <algorithm>
#include <unordered_map>

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "calibration/node_tree.hpp"
#include "core/text.hpp"
#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::calibration {
namespace {

constexpr std::string_view page_head = R"(<!DOCTYPE html>
<html lang="en"><meta charset="utf-8"><title>mase report: calibration</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em; color: #222 }
svg { width: 100%; max-height: 75vh } svg text { font-size: 12px; fill: white; text-anchor: middle }
table { border-collapse: collapse } td, th { padding: .3em .6em; border-top: 1px solid #ddd; text-align: left }
tr:target { background: #fff3c4 } circle { fill: currentColor }
.phase { color: #0b62a4 } .ratio { color: #b3450b } .impedance { color: #7a3ea1 }
.meter { color: #b0174c } .generation { color: #1d7536 }
</style>
<h1>Calibration</h1>
)";

std::string html_text(std::string_view text) {
  std::string escaped;
  for (const char c : text) escaped += c == '<' ? "&lt;" : c == '&' ? "&amp;" : std::string(1, c);
  return escaped;
}

/// By node, in a square of 1000 with y downwards. A bus without coordinates lies where it is fed. Empty if
/// the feeder has no map.
std::vector<Complex> map_positions(const Network& network, const NodeTree& tree) {
  double left = HUGE_VAL, right = -HUGE_VAL, bottom = HUGE_VAL, top = -HUGE_VAL;
  for (const Bus& bus : network.buses) {
    left = std::fmin(left, bus.x);
    right = std::fmax(right, bus.x);
    bottom = std::fmin(bottom, bus.y);
    top = std::fmax(top, bus.y);
  }
  const double extent = std::max(right - left, top - bottom);
  if (!(extent > 0)) return {};
  std::vector<Complex> positions(network.nodes.size(), no_value);
  for (const NodeId node : tree.order) {
    const Bus& bus = network.buses[network.nodes[node].bus];
    const NodeId parent = tree.links[node].parent;
    positions[node] = std::isnan(bus.x) && parent != ground
                          ? positions[parent]
                          : Complex(bus.x - left, top - bus.y) * (1000 / extent);
  }
  return positions;
}

std::string draw_map(const RankedFindings& findings, const Network& network) {
  const NodeTree tree(network, std::vector<char>(network.injections.size()));
  const std::vector<Complex> positions = map_positions(network, tree);
  if (positions.empty()) return "<p>The feeder gives no coordinates, so there is no map.</p>\n";
  std::unordered_map<std::string, NodeId> node_of;
  std::string path;
  double width = 0, height = 0;
  for (const NodeId node : tree.order) {
    const NodeTree::Link& link = tree.links[node];
    node_of.emplace(network.node_name(node), node);
    if (link.parent == ground) continue;
    node_of.emplace(full_name(network.branches[link.branch]), node);
    const Complex from = positions[link.parent], to = positions[node];
    if (!(std::abs(to - from) > 0)) continue;
    path += fmt::format("M{:.0f} {:.0f}L{:.0f} {:.0f}", from.real(), from.imag(), to.real(), to.imag());
    width = std::max({width, from.real(), to.real()});
    height = std::max({height, from.imag(), to.imag()});
  }
  for (const Injection& device : network.injections) {
    if (!device.legs.empty()) node_of.emplace(full_name(device), device.legs[0].from);
  }
  std::string svg =
      fmt::format("<svg viewBox=\"-20 -20 {:.0f} {:.0f}\"><path stroke=\"#999\" fill=\"none\" d=\"{}\"/>\n",
                  width + 40, height + 40, path);
  for (std::size_t row = findings.size(); row > 0; --row) {
    const auto& [kind, element] = findings[row - 1].first;
    const auto node = node_of.find(element);
    if (node == node_of.end() || node->second == ground || std::isnan(positions[node->second].real()))
      continue;
    svg += fmt::format(
        "<a href=\"#row{0}\"><g class=\"{1}\" transform=\"translate({2:.0f} {3:.0f})\"><title>{1}: "
        "{4}</title>"
        "<circle r=\"11\"/><text y=\"4\">{0}</text></g></a>\n",
        row, name_of(kind), positions[node->second].real(), positions[node->second].imag(),
        html_text(element));
  }
  return svg + "</svg>\n";
}

std::string blind_spot(std::string_view title, const std::vector<std::string>& elements) {
  return fmt::format("<details><summary>{}: {}</summary>{}</details>\n", title, elements.size(),
                     html_text(fmt::format("{}", fmt::join(elements, ", "))));
}

}  // namespace

std::string findings_page(const RankedFindings& findings, const Study& study, const Network& network) {
  std::string page(page_head);
  page += fmt::format("<p>{} from {} over {}.</p>\n", counted(findings.size(), "finding"),
                      counted(study.voltage_meters, "voltage meter"), counted(study.steps, "step"));
  page += draw_map(findings, network);
  page += "<table><tr><th><th>Kind<th>Element<th>Model<th>Found<th>Evidence\n";
  int row = 0;
  for (const auto& [key, finding] : findings) {
    page += fmt::format("<tr id=\"row{0}\"><td>{0}<td class=\"{1}\">{1}<td>{2}<td>{3}<td>{4}<td>{5}\n", ++row,
                        name_of(key.first), html_text(key.second), finding.model, finding.found,
                        html_text(finding.evidence));
  }
  return page + "</table>\n<h2>What the readings could not show</h2>\n" +
         blind_spot("One-phase connections without a voltage meter", study.unmetered_connections) +
         blind_spot("One-phase connections whose readings fit two phases alike",
                    study.undecided_connections) +
         blind_spot("Transformers without a voltage meter", study.unmetered_transformers) + "</html>\n";
}

}  // namespace mase::calibration
