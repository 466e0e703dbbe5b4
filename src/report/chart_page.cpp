#include "report/chart_page.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <set>

#include <fmt/format.h>

namespace mase::report {
namespace {

constexpr std::string_view chart_style = R"(
body { font: 15px/1.45 system-ui, sans-serif; color: #222; max-width: 1340px; margin: 2em auto; padding: 0 1em }
p { max-width: 50em }
table { border-collapse: collapse; margin: 1.5em 0; display: block; overflow-x: auto }
th, td { padding: .25em .7em; text-align: right; border-bottom: 1px solid #ddd }
figure { display: inline-block; vertical-align: top; width: 420px; max-width: 100%; margin: 0 1em 1.5em 0 }
figcaption { font-weight: 600 }
figure span { font-size: 13px; margin-right: 1em; display: inline-block }
svg text { font-size: 12px; fill: #444 }
)";

/// Okabe and Ito's, which the colour-blind can tell apart.
constexpr std::array line_colours = {"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                     "#e69f00", "#56b4e9", "#000000"};

// The drawing area within an SVG of 420 × 260.
constexpr double chart_left = 55, chart_right = 400, chart_top = 12, chart_bottom = 218;

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    const bool is_markup = c == '<' || c == '>' || c == '&' || c == '"';
    safe += is_markup ? fmt::format("&#{};", static_cast<int>(c)) : std::string(1, c);
  }
  return safe;
}

/// About five round numbers that span the range.
std::vector<double> round_ticks(double least, double most) {
  const double rough = (most > least ? most - least : std::max(std::abs(most), 1.0)) / 5;
  const double decade = std::pow(10, std::floor(std::log10(rough)));
  const double step = decade * (rough > 5 * decade ? 10 : rough > 2 * decade ? 5 : rough > decade ? 2 : 1);
  std::vector<double> ticks;
  for (auto k = std::llround(std::floor(least / step)); ticks.size() < 2 || ticks.back() < most; ++k)
    ticks.push_back(static_cast<double>(k) * step);
  return ticks;
}

struct Axis {
  std::vector<double> ticks;
  double from;
  double to;
  bool logarithmic = false;

  double at(double value) const {
    const auto scaled = [&](double x) { return logarithmic ? std::log(x) : x; };
    const double span = scaled(ticks.back()) - scaled(ticks.front());
    return std::lerp(from, to, span > 0 ? (scaled(value) - scaled(ticks.front())) / span : 0.5);
  }
};

std::string draw_axes(const Axis& x, const Axis& y, std::string_view x_label) {
  std::string svg;
  for (const double tick : y.ticks) {
    svg += fmt::format(R"(<path d="M{0} {1:.1f}H{2}" stroke="#e3e3e3"/>)"
                       R"(<text x="{3}" y="{4:.1f}" text-anchor="end">{5:.5g}</text>)",
                       x.from, y.at(tick), x.to, x.from - 6, y.at(tick) + 4, tick);
  }
  constexpr std::string_view centred = R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)";
  for (const double tick : x.ticks)
    svg += fmt::format(centred, x.at(tick), y.from + 17, fmt::format("{:g}", tick));
  return svg + fmt::format(centred, (x.from + x.to) / 2, y.from + 36, escaped(x_label));
}

std::string draw_line(const Chart::Line& line, const Axis& x, const Axis& y, std::string_view colour) {
  constexpr std::size_t most_dots = 30;
  std::string path, dots;
  for (const Chart::Point& point : line.points) {
    if (!std::isfinite(point.y)) continue;
    path += fmt::format("{:.1f},{:.1f} ", x.at(point.x), y.at(point.y));
    if (line.points.size() > most_dots) continue;
    dots += fmt::format(R"(<circle cx="{:.1f}" cy="{:.1f}" r="3" fill="{}"><title>{:.4g}</title></circle>)",
                        x.at(point.x), y.at(point.y), colour, point.y);
  }
  return fmt::format(
      R"(<polyline points="{}" fill="none" stroke="{}" stroke-width="2" stroke-dasharray="{}"/>{})", path,
      colour, line.dashed ? "6 4" : "none", dots);
}

std::string draw_chart(const Chart& chart) {
  std::set<double> xs;
  double highest = 0;
  for (const Chart::Line& line : chart.lines) {
    for (const Chart::Point& point : line.points) {
      if (!std::isfinite(point.y)) continue;
      xs.insert(point.x);
      highest = std::max(highest, point.y);
    }
  }
  if (xs.empty()) return {};
  const Axis x{chart.doubling ? std::vector(xs.begin(), xs.end()) : round_ticks(*xs.begin(), *xs.rbegin()),
               chart_left, chart_right, chart.doubling};
  const Axis y{round_ticks(0, highest), chart_bottom, chart_top};
  std::string svg = draw_axes(x, y, chart.x_label), legend;
  for (std::size_t k = 0; k < chart.lines.size(); ++k) {
    const Chart::Line& line = chart.lines[k];
    const char* colour = line_colours[k % line_colours.size()];
    svg += draw_line(line, x, y, colour);
    if (line.label.empty()) continue;
    legend += fmt::format(R"(<span><b style="color:{}">{}</b> {}</span>)", colour, line.dashed ? "╍" : "━",
                          escaped(line.label));
  }
  return fmt::format(
      "<figure><figcaption>{0}</figcaption><svg viewBox=\"0 0 420 260\" role=\"img\" "
      "aria-label=\"{0}\">{1}</svg>"
      "{2}</figure>\n",
      escaped(chart.title), svg, legend);
}

}  // namespace

std::string chart_page(std::string_view title, std::span<const std::string> notes, const TextTable& table,
                       std::span<const Chart> charts) {
  std::string page = fmt::format(
      "<!DOCTYPE html>\n<html lang=\"en\"><meta charset=\"utf-8\">"
      "<meta name=\"viewport\" "
      "content=\"width=device-width\">\n<title>{0}</title><style>{1}</style>\n<h1>{0}</h1>\n",
      escaped(title), chart_style);
  for (const std::string& note : notes) page += fmt::format("<p>{}</p>\n", escaped(note));
  page += "<table>\n";
  for (std::size_t row = 0; row < table.size(); ++row) {
    page += "<tr>";
    for (const std::string& cell : table[row])
      page += fmt::format("<{0}>{1}</{0}>", row == 0 ? "th" : "td", escaped(cell));
    page += "</tr>\n";
  }
  page += "</table>\n";
  for (const Chart& chart : charts) page += draw_chart(chart);
  return page + "</html>\n";
}

}  // namespace mase::report
