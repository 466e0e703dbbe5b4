#pragma once

// The library: readings in memory go in, every node's state comes out. See docs/library.md.

#include <cstddef>
#include <map>
#include <string>
#include <vector>

#include <mpi.h>

#include "mase/error.hpp"
#include "mase/measurement.hpp"

namespace mase {

/// The keys of a scenario; docs/scenarios.md describes them. What is left empty or 0 takes its default.
struct Options {
  std::string feeder{};  ///< The path of an OpenDSS master file.
  std::string method{};
  std::string solver{};
  int areas = 0;
  /// Any other key, with its value in YAML, such as `{"bad_data", "remove"}`.
  std::map<std::string, std::string> settings{};
};

/// A reading that disagrees with the others.
struct Suspect {
  Measurement reading;
  double estimate = 0;
  double normalized = 0;  ///< (value − estimate) over that difference's standard deviation.
  bool removed = false;   ///< The estimate was made without it.
};

struct Result {
  /// Where a node's values at a step stand in the tables.
  std::size_t at(std::size_t step, std::size_t node) const { return step * nodes.size() + node; }

  /// Whether every step converged. All ranks have this; only rank 0 has the rest.
  bool converged = false;
  std::size_t iterations = 0;
  double solve_seconds = 0;

  std::vector<double> times;  ///< Of the steps, ascending.
  std::vector<std::string> nodes;
  /// Step × node, in p.u., degrees, kW, kvar and p.u. `sigma_vm` is NaN where the solver gives none.
  std::vector<double> vm, va, p, q, sigma_vm;

  std::vector<Suspect> suspects;
  std::vector<double> unconverged;        ///< Times.
  std::vector<std::string> unobservable;  ///< Nodes.
  std::vector<std::string> warnings;
};

/// Estimates every node at every time of the `readings`. Collective over `communicator`, between the caller's
/// MPI_Init and MPI_Finalize. Only rank 0's options and readings count. It prints nothing and leaves no file.
///
/// If it throws, it does so on every rank, with the message on rank 0: `InputError` for a fault in the
/// options, the feeder or the readings, else `std::runtime_error`. A step that does not converge is no error.
Result estimate(const Options& options, const std::vector<Measurement>& readings, MPI_Comm communicator);

}  // namespace mase
