#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "areas/exchange.hpp"
#include "estimation/area_choice.hpp"
#include "estimation/estimator.hpp"
#include "estimation/layout.hpp"
#include "estimation/prepared_readings.hpp"
#include "estimation/settings.hpp"
#include "estimation/windows.hpp"
#include "powerflow/subnetwork.hpp"
#include "readings/series.hpp"

namespace mase {

using Json = nlohmann::ordered_json;

/// What a method gets on rank 0. All that it refers to outlives the set-up.
struct SetupInput {
  const Entry& keys;  ///< The whole scenario, for the method's own keys.
  const Settings& settings;
  int solver;  ///< An index into `Method::solvers`.
  const AreaChoice& areas;
  int default_areas;  ///< For a scenario that does not say how many.
  Network* network;   ///< Null without a feeder.
  std::string network_name;
  const Series& series;  ///< It has a step at least.
  bool series_grows;
  std::vector<std::string>& warnings;
};

/// What an area needs to make its estimator, and nothing of any other area.
struct AreaInput {
  Bytes options;  ///< Whatever the method packs.
  std::optional<Subnetwork> part;

  void serialize(auto& archive) { archive(options, part); }
};

/// Starts the areas anew from the set-up as it stands, and estimates the first `steps` steps as one window.
using TrialSolve = std::function<Estimate(int steps)>;

/// Rank 0's side of a method: the nodes, their areas, and what each area must be told.
class MethodSetup {
 public:
  virtual ~MethodSetup() = default;

  virtual const std::vector<std::string>& nodes() const = 0;
  virtual const Layout& layout() const = 0;
  virtual Windowing windowing() const = 0;
  virtual AreaInput area_input(int area) = 0;

  /// Throws `InputError` if the method could not use a channel of `more`. It changes nothing.
  virtual void vet_channels(const Series& more) const = 0;
  /// Takes up what the series has gained: the layout routes its new locations from now on.
  virtual void follow_series() = 0;
  /// Changes a window's readings, or sets some aside, before they go to the areas.
  /// It may ask the areas to halt, through the `window` that each of theirs is made from.
  virtual void prepare(PreparedReadings& /*readings*/, Window& /*window*/,
                       std::vector<std::string>& /*warnings*/) {}
  /// Adds what an area needs of a window beside its readings.
  virtual void complete(int /*area*/, Window& /*window*/) const {}

  /// Null if the method has no network model.
  virtual EquipmentLog* equipment() { return nullptr; }
  /// Makes the layout and the area inputs those of the equipment at `step`. The number of areas stays.
  virtual void divide(int /*step*/) {}
  /// Looks for the switching that explains a step at which the areas have halted, and puts it into the log.
  /// `sum_of_squares` solves that step with the areas as they are divided at present.
  virtual void examine(int /*step*/, const Halt& /*halt*/,
                       const std::function<double()>& /*sum_of_squares*/) {}
  /// The area that gets this key of a `DeviceMemory`; `none` for all.
  virtual int area_of(const std::string& /*key*/) const { return none; }

  /// Nodes that are known to be unobservable before any solve, or that `check` has found to be.
  virtual std::vector<int> unobservable() const { return {}; }
  /// Works out what the readings can and cannot determine, and adds it to `summary`.
  /// Returns the findings in plain words, a line each.
  virtual std::vector<std::string> check(const TrialSolve& /*solve*/, Json& /*summary*/) { return {}; }
};

/// A way to estimate, as the engine knows it.
struct Method {
  struct Solver {
    std::string name;
    bool needs_network = false;
    bool tolerates_lost_messages = false;
    bool takes_free_sources = false;  ///< A source may have no admittance, so that readings set its voltages.
  };

  std::string name;
  /// The default is the first that the scenario has what it needs for.
  std::vector<Solver> solvers;
  /// With a feeder, it models the branches too, so it can give their flows.
  bool models_network = false;
  /// Its own keys. A scenario may have those of any method, so that `--set method=...` is enough to change.
  std::vector<std::string> keys;
  /// The kinds of sampling that a `simulate` block without any gets.
  std::vector<std::string> usual_sampling;

  /// Throws `InputError` for a bad value of one of its keys. It may be empty.
  std::function<void(const Entry& keys)> validate;
  std::function<std::unique_ptr<MethodSetup>(const SetupInput&)> set_up;
  /// An area's side. Collective.
  std::function<std::unique_ptr<Estimator>(AreaInput, Exchange&)> make_estimator;
};

/// The methods that a scenario may name.
struct MethodRegistry {
  std::vector<Method> methods;
  std::string default_with_feeder;
  std::string default_without_feeder;
};

}  // namespace mase
