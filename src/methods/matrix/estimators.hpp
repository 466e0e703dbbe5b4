#pragma once

#include <memory>
#include <string>
#include <vector>

#include "estimation/area_model.hpp"
#include "estimation/estimator.hpp"
#include "methods/matrix/options.hpp"

namespace mase::matrix {

struct FeederInput {
  std::string label;  ///< Of the area, for warnings.
  Subnetwork area;
};

/// An area without a feeder. A reading's location is its node.
struct NodesInput {
  std::vector<std::string> nodes;
  std::vector<int> zero_injections;

  void serialize(auto& archive) { archive(nodes, zero_injections); }
};

std::unique_ptr<Estimator> make_bayes(const Options& options, FeederInput input, Exchange& exchange);

/// `als` or `admm`, as the options say.
std::unique_ptr<Estimator> make_completion(const Options& options, FeederInput input, Exchange& exchange);
std::unique_ptr<Estimator> make_completion(const Options& options, const NodesInput& input,
                                           Exchange& exchange);

}  // namespace mase::matrix
