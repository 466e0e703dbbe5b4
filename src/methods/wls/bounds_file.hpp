#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/time.hpp"
#include "mase/error.hpp"

namespace mase::wls {

/// Limits on a node's injection, which hold from a time on.
struct BoundsRow {
  std::optional<Time> time;        ///< Nothing: from the start.
  std::string node;                ///< In lower case.
  std::array<double, 4> limits{};  ///< p_min, p_max, q_min and q_max; `no_value` where there is none.
  Place place;
};

/// Reads `[time,]node[,p_min][,p_max][,q_min][,q_max]`, and orders the rows by time. Times must be of the
/// same kind as `example`.
std::vector<BoundsRow> read_bounds(const std::filesystem::path& file, const Time& example);

}  // namespace mase::wls
