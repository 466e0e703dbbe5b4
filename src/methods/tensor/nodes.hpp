#pragma once

#include <string>
#include <vector>

#include "core/names.hpp"

namespace mase::tensor {

/// What an area knows of its nodes. A reading's location is an index into them.
struct Nodes {
  std::vector<std::string> names;
  std::vector<bool> zero_injection;
  /// True if the user drew the areas: then an area's nodes are taken to be more alike than others.
  /// Areas that follow the number of ranks must not touch the estimate.
  bool area_is_a_group = false;

  int size() const { return static_cast<int>(names.size()); }
  void serialize(auto& archive) { archive(names, zero_injection, area_is_a_group); }
};

}  // namespace mase::tensor
