#pragma once

#include "engine/tensor_partition.hpp"
#include "methods/tensor/identifiability.hpp"

namespace mase {

/// What a tensor scenario's readings lack.
struct SamplingReview {
  std::vector<int> nodes_without_voltage;
  std::vector<int> nodes_without_power;  ///< Of those that inject any.
  std::vector<int> steps_without_voltage;
  tensor::Identifiability identifiability;  ///< Of the first window.
  /// All of it in plain words, with the remedies.
  std::vector<std::string> warnings;
};

SamplingReview review_sampling(const Inputs& inputs, const TensorPartition& partition,
                               std::span<const int> node_of_location, int window);

}  // namespace mase
