#pragma once

// A page of tables and line charts in one HTML file, which needs no script and no network.

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "results/result_csv.hpp"

namespace mase::report {

struct Chart {
  struct Point {
    double x;
    double y;  ///< Not drawn if it is not finite.
  };
  struct Line {
    std::string label;
    std::vector<Point> points;
    bool dashed = false;
  };

  std::string title;
  std::string x_label;
  std::vector<Line> lines;
  bool doubling = false;  ///< The x axis is logarithmic.
};

/// `notes` are paragraphs of plain text. Charts with no points are left out.
std::string chart_page(std::string_view title, std::span<const std::string> notes, const TextTable& table,
                       std::span<const Chart> charts);

}  // namespace mase::report
