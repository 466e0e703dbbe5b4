#pragma once

#include <memory>
#include <string>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"
#include "estimation/settings.hpp"

namespace mase::matrix {

struct FeederInput {
  std::string label;  ///< Of the area, for warnings.
  AreaInput area;

  void serialize(auto& archive) { archive(label, area); }
};

/// An area without a feeder. A reading's location is its node.
struct NodesInput {
  std::vector<std::string> nodes;
  std::vector<int> zero_injections;

  void serialize(auto& archive) { archive(nodes, zero_injections); }
};

std::unique_ptr<Estimator> make_bayes(const Settings& settings, FeederInput input, Exchange& exchange);

/// `als` or `admm`, as the settings say.
std::unique_ptr<Estimator> make_completion(const Settings& settings, FeederInput input, Exchange& exchange);
std::unique_ptr<Estimator> make_completion(const Settings& settings, const NodesInput& input,
                                           Exchange& exchange);

}  // namespace mase::matrix
