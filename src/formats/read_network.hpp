#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "network/network.hpp"

namespace mase {

/// Reads a network file of any format that mase knows. Whatever it passes over is said in `warnings`.
Network read_network(const std::filesystem::path& file, std::vector<std::string>& warnings);

}  // namespace mase
