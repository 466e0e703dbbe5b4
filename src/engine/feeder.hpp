#pragma once

// What every command does with a feeder on rank 0: name its nodes, and cut it into areas.

#include <filesystem>
#include <string>
#include <vector>

#include "estimation/layout.hpp"
#include "io/areas_file.hpp"
#include "powerflow/decomposition.hpp"

namespace mase {

std::vector<std::string> node_names(const Network& network);

/// For each of the feeder's `nodes`, its row in the user's areas file. A row may name a whole bus.
///
/// Throws `InputError` for a row that names nothing in `feeder`, and for a node that has no row.
std::vector<int> rows_of_nodes(const AreasFile& areas, const std::vector<std::string>& nodes,
                               const std::filesystem::path& feeder);

/// Without sites.
Layout layout_of(const Decomposition& decomposition, std::vector<std::string> labels);

}  // namespace mase
