#pragma once

// What `als` and `admm` do alike with a feeder and without one.

#include <span>
#include <vector>

#include "methods/matrix/completion.hpp"

namespace mase::matrix {

/// A reading of an entry, in the entries' units, is taken to be no better than this. The model is no better,
/// and exact readings would leave alternating steps no room to move.
inline constexpr double least_entry_sigma = 0.05;

/// The readings, with each `vre` and `vim` of one location and step made a `vm` and a `va`.
std::vector<Reading> in_polar_form(std::span<const Reading> readings);

/// Collective. Runs the solver that the options name, and notes in `estimate` how that went.
MatrixXd complete(const Completion& problem, const Options& options, Exchange& exchange, Estimate& estimate);

}  // namespace mase::matrix
