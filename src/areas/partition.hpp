#pragma once

#include <span>
#include <vector>

namespace mase {

/// Stands for the parent of a tree's root.
inline constexpr int no_parent = -1;

/// The vertices of a tree, each after its parent.
std::vector<int> root_first_order(std::span<const int> parent);

/// Cuts a tree into exactly `parts` connected pieces, so that the heaviest is as light as possible.
///
/// Returns each vertex's piece. The root's is 0, and every other has a higher number than its parent's.
/// `parts` is at most the number of vertices.
std::vector<int> partition_tree(std::span<const int> parent, std::span<const double> weight, int parts);

}  // namespace mase
