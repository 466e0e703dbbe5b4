#pragma once

#include <filesystem>
#include <vector>

namespace mase {
struct Network;
}

namespace mase {

/// Writes network.json, which is all that a report needs of a feeder; docs/report.md gives its layout.
void write_network(const std::filesystem::path& file, const Network& network,
                   const std::vector<std::vector<int>>& nodes_of_area);

}  // namespace mase
