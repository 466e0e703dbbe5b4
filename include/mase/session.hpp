// An estimator that lives on, and is given readings as they come. It needs no MPI. See docs/library.md.
#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <vector>

#include "mase/error.hpp"
#include "mase/measurement.hpp"

namespace mase {

/// The keys of a scenario; docs/scenarios.md describes them. What is left empty or 0 takes its default.
struct Options {
  std::string feeder{};  ///< The path of an OpenDSS master file, or of a network in JSON.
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

/// Reads the feeder once, and then estimates batch after batch of readings. Each batch goes on from the last,
/// so the batches together give what one batch of all their readings gives; docs/library.md says how closely.
/// It prints nothing and leaves no file.
class Session {
 public:
  /// In this process alone, which hosts all areas. Throws `InputError` for a fault in the options or the
  /// feeder.
  explicit Session(const Options& options);
  Session(Session&&) noexcept;
  Session& operator=(Session&&) noexcept;
  ~Session();

  /// Estimates every node at every time of the `readings`, which must all be later than those of earlier
  /// calls. They may come from new meters. After an `InputError` the session is as it was before the call.
  Result estimate(const std::vector<Measurement>& readings);

  class Implementation;
  /// For `mase::start_session`.
  explicit Session(std::unique_ptr<Implementation> implementation);

 private:
  std::unique_ptr<Implementation> implementation_;
};

}  // namespace mase
