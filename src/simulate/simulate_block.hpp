#pragma once

// A scenario's `simulate` block, read and validated.

#include <string>
#include <vector>

#include "io/entry.hpp"
#include "simulate/plan.hpp"

namespace mase::simulate {

/// All but `area_of_node`. `area_labels` are those that the sampling may name.
Plan read_plan(const Entry& block, std::span<const std::string> usual_sampling,
               const std::vector<std::string>& area_labels);

/// The block's `sampling` and `noise`. Without the first, the kinds of `usual_sampling`.
std::vector<Pattern> read_sampling(const Entry& block, int steps, std::span<const std::string> usual_sampling,
                                   const std::vector<std::string>& area_labels);

/// The block's `seed` and `trials`.
int seed_of(const Entry& block);
int trials_of(const Entry& block);
/// Its `controls`.
bool runs_controls(const Entry& block);

/// A number from 0 to 1.
double read_share(const Entry& entry);

}  // namespace mase::simulate
