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
<meta name="viewport" content="width=device-width, initial-scale=1">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 70em; margin: 2em auto; padding: 0 1em; color: #222 }
.map { width: 100%; max-height: 75vh } .map text { font-size: 12px; fill: white; text-anchor: middle }
section { display: flex; flex-wrap: wrap; gap: 0 2em; padding: .6em; border-top: 1px solid #ddd; break-inside: avoid }
section div { flex: 1 1 20em; min-width: 0 } h3 { margin: 0; font-size: 1em; overflow-wrap: anywhere }
section:target { background: #fff3c4 } circle { fill: currentColor }
.plot { width: 360px; max-width: 100% } .plot text { font-size: 11px; fill: #555 }
.plot path { stroke: currentColor; stroke-linecap: round; stroke-width: 4; opacity: .75 }
.before { color: #d1620a } .after { color: #14609e }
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
  std::string svg = fmt::format(
      "<svg class=\"map\" viewBox=\"-20 -20 {:.0f} {:.0f}\"><path stroke=\"#999\" fill=\"none\" d=\"{}\"/>\n",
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

/// The least and the largest of one coordinate, with 0 between them.
std::pair<double, double> range_of(const Plot& plot, double std::pair<double, double>::*coordinate) {
  double least = 0, most = 0;
  for (const Plot::Points* points : {&plot.before, &plot.after}) {
    for (const auto& point : *points) {
      least = std::min(least, point.*coordinate);
      most = std::max(most, point.*coordinate);
    }
  }
  return {least, most > least ? most : least + 1};
}

std::string draw_plot(const Plot& plot) {
  constexpr double left = 44, right = 350, top = 22, bottom = 122;
  const std::pair across = range_of(plot, &std::pair<double, double>::first),
                  up = range_of(plot, &std::pair<double, double>::second);
  const auto x_of = [&](double x) {
    return std::lerp(left, right, (x - across.first) / (across.second - across.first));
  };
  const auto y_of = [&](double y) { return std::lerp(bottom, top, (y - up.first) / (up.second - up.first)); };
  const auto label = [](double x, double y, std::string_view anchor, std::string_view text) {
    return fmt::format(R"(<text x="{:.0f}" y="{:.0f}" text-anchor="{}">{}</text>)", x, y, anchor, text);
  };
  std::string svg = fmt::format(
      R"(<svg class="plot" viewBox="0 0 360 144" role="img"><line x1="{0}" x2="{1}" y1="{2:.0f}" y2="{2:.0f}" stroke="#999"/>)",
      left, right, y_of(0));
  svg += label(left, 11, "start", plot.y_label) +
         label((left + right) / 2, bottom + 17, "middle", plot.x_label) +
         label(left, bottom + 17, "start", fmt::format("{:.2g}", across.first)) +
         label(right, bottom + 17, "end", fmt::format("{:.{}f}", across.second, across.second < 10 ? 2 : 0)) +
         label(left - 6, y_of(0) + 4, "end", "0");
  for (const double end : {up.first, up.second}) {
    if (std::abs(y_of(end) - y_of(0)) > 11)
      svg += label(left - 6, y_of(end) + 4, "end", fmt::format("{:.{}f}", end, std::abs(end) < 10 ? 1 : 0));
  }
  for (const Plot::Points* points : {&plot.before, &plot.after}) {
    svg += fmt::format(R"(<path class="{}" d=")", points == &plot.before ? "before" : "after");
    for (const auto& [x, y] : *points) svg += fmt::format("M{:.0f} {:.0f}h0", x_of(x), y_of(y));
    svg += R"("/>)";
  }
  return svg + "</svg>";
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
  if (!findings.empty()) {
    page +=
        R"(<p>Each plot shows some steps <b class="before">with the model as it is</b> and <b class="after">with all )"
        "corrections</b>. The model's voltage is first matched to the other meters nearby.</p>\n";
  }
  int row = 0;
  for (const auto& [key, finding] : findings) {
    page += fmt::format(
        "<section id=\"row{0}\"><div><h3>{0}. <span class=\"{1}\">{1}</span> {2}</h3>"
        "<p>Model: {3}. Found: {4}.<p>{5}</div>{6}</section>\n",
        ++row, name_of(key.first), html_text(key.second), finding.model, finding.found,
        html_text(finding.evidence), draw_plot(study.plots.at(key)));
  }
  return page + "<h2>What the readings could not show</h2>\n" +
         blind_spot("One-phase connections without a voltage meter", study.unmetered_connections) +
         blind_spot("One-phase connections whose readings fit two phases alike",
                    study.undecided_connections) +
         blind_spot("Transformers without a voltage meter", study.unmetered_transformers) + "</html>\n";
}

}  // namespace mase::calibration
