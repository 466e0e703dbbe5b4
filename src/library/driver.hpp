#pragma once

#include <memory>

#include "engine/corrections.hpp"
#include "engine/session.hpp"
#include "formats/read_network.hpp"
#include "readings/growing_series.hpp"
#include "results/equipment_file.hpp"

namespace mase::library {

/// What one call has estimated. Only rank 0 has more than `converged`.
struct Batch {
  /// The readings of one window's steps, which count from the first of all calls.
  struct Fit {
    std::vector<Reading> readings;
    std::vector<Residual> residuals;
  };
  using SharedNames = std::shared_ptr<const std::vector<std::string>>;

  bool converged = false;
  int first_step = 0;
  std::vector<Time> times;
  SharedNames nodes;
  SharedNames locations;  ///< Those of the readings.
  State state;            ///< A column that the solver does not give is empty.
  std::vector<Fit> fits;
  std::vector<int> unconverged;  ///< Indices into `times`.
  std::string equipment;         ///< The rows of equipment.csv; empty without a network model.
  Summary summary;               ///< Of this call alone.
};

/// What the C++ and the Python library share: a session that is given readings in memory, call after call.
/// All its functions are collective. They throw on every rank, with the message on rank 0.
class Driver {
 public:
  struct Readings {
    Series series;
    /// Its channels have all been in an earlier call that succeeded, so they need no second look.
    bool familiar = false;
  };
  /// Runs on rank 0. `step` is the scenario's grid, in seconds.
  using Source = std::function<Readings(std::optional<double> step, std::vector<std::string>& warnings)>;

  /// `options` are KEY=VALUE. Without `feeder`, they may name one. Without a transport it is this process
  /// alone. `observer` must outlive this.
  Driver(const std::vector<std::string>& options, std::shared_ptr<const NetworkFile> feeder,
         Observer& observer, std::unique_ptr<Transport> transport);

  /// Goes on from the last call. If the readings are refused, nothing has changed; after any later failure
  /// the next call starts afresh.
  Batch estimate(const Source& source);
  /// Estimates from the files under `measurements`, or else the feeder's own readings. It starts afresh, and
  /// so does the next call.
  Batch estimate_own();

  /// On rank 0. Null if there is none.
  const std::shared_ptr<const NetworkFile>& feeder() const { return feeder_; }

 private:
  /// What lives from the first readings on.
  struct Run {
    explicit Run(Scenario chosen) : scenario(std::move(chosen)) {}

    Scenario scenario;
    std::unique_ptr<Network> network;
    GrowingSeries readings;
    std::vector<std::string> warnings;  ///< Those that no batch has had yet.
    std::unique_ptr<engine::Session> session;
    std::unique_ptr<EquipmentFile> equipment;  ///< Null without a network model.
    Batch::SharedNames nodes, locations;
  };

  /// Runs `lead` on rank 0.
  int on_ranks(const World::Lead& lead);
  std::unique_ptr<Run> new_run() const;
  /// Leaves `run` as it was if it throws, unless that has no session yet.
  void take_in(Run& run, Readings readings, std::vector<std::string> warnings);
  void take_in_history(Run& run, const Series& first_readings) const;
  int catch_up(Run& run, Batch& batch);

  World world_;
  // On rank 0.
  std::unique_ptr<Context> context_;
  std::unique_ptr<Scenario> scenario_;
  std::shared_ptr<const NetworkFile> feeder_;
  std::vector<std::string> feeder_warnings_;  ///< Until a batch has had them.
  std::vector<Correction> corrections_;
  std::unique_ptr<Run> run_;
};

}  // namespace mase::library
