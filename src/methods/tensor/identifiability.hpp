#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "core/reading.hpp"

namespace mase::tensor {

// The papers' conditions for noise-free samples to determine a tensor of rank F, for any sampling pattern.
//
// A fully sampled block whose two smallest sizes are m and n has a unique CPD if
//
//     F ≤ 2^(⌊log₂ m⌋ + ⌊log₂ n⌋ − 2).
//
// That fixes the factors' rows for the block's nodes, quantities and steps. Any other node, quantity or
// step follows once it has F samples at which the other two factors are fixed. For slabs and fibers this
// gives Propositions 1 and 2 of the central paper. Done area by area, it gives the sets P, M and T of the
// multi-area paper's Proposition 1. The conditions are sufficient, not necessary.

/// Which of the papers' five quantities are known: for each node, a set of bits at each step.
using Pattern = std::vector<std::vector<std::uint8_t>>;

/// `readings` have nodes for locations, and count steps from 0.
Pattern sampling_pattern(std::span<const Reading> readings, int nodes, int steps);

/// Three sizes: nodes, quantities, steps.
struct Extent {
  int nodes = 0;
  int quantities = 0;
  int steps = 0;
};

/// The largest F for which a full tensor of that extent has a unique CPD; at least 1.
int uniqueness_bound(Extent extent);

/// Nodes, quantities and steps without any sample are left out of account.
struct Identifiability {
  int central_rank = 0;     ///< The largest that all samples together determine; 0 if none.
  int multi_area_rank = 0;  ///< The largest that the multi-area conditions hold for; 0 if none.

  // At the multi-area rank, or else at rank 1.
  std::vector<Extent> blocks;               ///< By area: the fully sampled block that its factors start from.
  std::vector<std::pair<int, int>> mutual;  ///< The pairs of areas that are mutually identifiable.
  std::vector<int> detached;                ///< The areas that those pairs do not join to the largest group.

  /// The nodes that keep the central rank from being one higher, or 1, if only nodes do.
  std::vector<int> limiting_nodes;
};

/// A zero-injection node's power counts as sampled wherever its voltage, and another node's power in its
/// area, is.
Identifiability assess(Pattern pattern, std::span<const int> area, const std::vector<bool>& zero_injection);

}  // namespace mase::tensor
