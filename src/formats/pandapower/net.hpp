#pragma once

// pandapower's networks. docs/networks.md says what each table becomes.

#include <nlohmann/json_fwd.hpp>

#include "formats/read_network.hpp"

namespace mase::pandapower {

bool is_net(const nlohmann::json& document);

NetworkFile read_net(nlohmann::json document, const std::string& name, std::optional<int> phases,
                     std::vector<std::string>& warnings);

}  // namespace mase::pandapower
