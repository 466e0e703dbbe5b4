#pragma once

// power-grid-model's input datasets. docs/networks.md says what each component becomes.

#include <nlohmann/json_fwd.hpp>

#include "formats/read_network.hpp"

namespace mase::pgm {

bool is_dataset(const nlohmann::json& document);

NetworkFile read_dataset(nlohmann::json document, const std::string& name, std::optional<int> phases,
                         std::vector<std::string>& warnings);

}  // namespace mase::pgm
