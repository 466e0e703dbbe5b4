#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/estimator.hpp"
#include "core/settings.hpp"
#include "grid/area_model.hpp"

namespace mase::matrix {

struct FeederBrief {
  std::string label;  ///< Of the area, for warnings.
  grid::AreaBrief area;

  void serialize(auto& archive) { archive(label, area); }
};

/// An area without a feeder. A reading's location is its node.
struct NodesBrief {
  std::vector<std::string> nodes;
  std::vector<int> zero_injections;

  void serialize(auto& archive) { archive(nodes, zero_injections); }
};

std::unique_ptr<Estimator> make_bayes(const Settings& settings, FeederBrief brief, Exchange& exchange);

/// `als` or `admm`, as the settings say.
std::unique_ptr<Estimator> make_completion(const Settings& settings, FeederBrief brief, Exchange& exchange);
std::unique_ptr<Estimator> make_completion(const Settings& settings, const NodesBrief& brief,
                                           Exchange& exchange);

}  // namespace mase::matrix
