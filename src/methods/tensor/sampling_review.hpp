#pragma once

#include "estimation/node_partition.hpp"
#include "methods/tensor/identifiability.hpp"

namespace mase::tensor {

/// What a tensor scenario's readings lack.
struct SamplingReview {
  std::vector<int> nodes_without_voltage;
  std::vector<int> nodes_without_power;  ///< Of those that inject any.
  std::vector<int> steps_without_voltage;
  Identifiability identifiability;  ///< Of the first window.
  /// All of it in plain words, with the remedies.
  std::vector<std::string> warnings;
};

SamplingReview review_sampling(const SetupInput& input, const NodePartition& partition,
                               std::span<const int> node_of_location, int window);

}  // namespace mase::tensor
