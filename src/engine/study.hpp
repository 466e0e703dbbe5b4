#pragma once

#include <memory>
#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "engine/scenario.hpp"
#include "estimation/estimator.hpp"
#include "estimation/layout.hpp"
#include "estimation/windows.hpp"
#include "readings/series.hpp"
#include "runtime/world.hpp"

namespace mase {
struct Network;
}

namespace mase {

using Json = nlohmann::ordered_json;

/// What rank 0 has read of a scenario, whatever the method.
struct Inputs {
  /// The scenario's feeder: the one read already, or else it is read anew.
  Network take_feeder();

  Scenario scenario;
  std::shared_ptr<Network> feeder;  ///< Until it is taken.
  Series series;
  /// The true state of those steps, for nodes in the order of `truth_nodes`; `no_value` where it is not
  /// known. Absent without a truth. It is for the error figures alone.
  std::function<State(int first, int end)> truth;
  std::vector<std::string> truth_nodes;
  std::vector<std::string> warnings;
};

/// Rank 0's side of a method: the nodes, their areas, and what each area must be told.
class Study {
 public:
  virtual ~Study() = default;

  virtual const std::vector<std::string>& nodes() const = 0;
  virtual const Layout& layout() const = 0;
  virtual Windowing windowing() const = 0;

  /// What `make_estimator` needs for that area, and nothing of any other.
  virtual Bytes input(int area) const = 0;

  /// The later steps at which the layout and the briefs change, ascending. No window spans one.
  virtual std::vector<int> breaks() const { return {}; }
  /// Moves on to a later step: the next of the `breaks`, or that at which a run resumes.
  virtual void advance_to(int /*step*/) {}

  /// With live readings: whether the newest step needs briefs that only a new study can give.
  virtual bool is_outdated() const { return false; }

  /// Nodes that are known to be unobservable before any solve.
  virtual std::vector<int> unobservable() const { return {}; }

  /// Works out what the readings can and cannot determine, and adds it to `summary`.
  /// Returns the findings in plain words, a line each.
  virtual std::vector<std::string> check(Coordinator& coordinator, Json& summary) = 0;
};

/// Reads whatever else the scenario's method needs, and partitions. The study refers to `inputs`, and adds to
/// its warnings.
std::unique_ptr<Study> make_study(Inputs& inputs, int ranks);

/// An area's side of the method.
std::unique_ptr<Estimator> make_estimator(const Settings& settings, const Bytes& input, Exchange& exchange);

}  // namespace mase
