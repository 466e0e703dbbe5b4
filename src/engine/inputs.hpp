#pragma once

#include "engine/context.hpp"
#include "engine/period.hpp"
#include "engine/scenario.hpp"
#include "network/corrections.hpp"
#include "readings/catalogue.hpp"
#include "readings/feed.hpp"
#include "results/score.hpp"

namespace mase {

/// What rank 0 reads for a scenario, whatever the method.
struct Inputs {
  /// Reads the feeder, the truth, and the readings unless they are live. `scenario` must outlive this.
  Inputs(const Scenario& scenario, Observer& observer);
  Inputs(const Inputs&) = delete;
  Inputs& operator=(const Inputs&) = delete;

  const Series& series() const { return feed->series(); }

  std::vector<std::string> warnings;
  std::unique_ptr<Network> network;  ///< Null without a feeder.
  std::vector<double> ratings;       ///< See `NetworkFile`.
  std::unique_ptr<ReadingFeed> feed;
  std::unique_ptr<Truth> truth;
  std::vector<Correction> planted_faults;  ///< By a simulation. Like the truth, they are for scoring alone.
  std::optional<WrittenPeriod>
      own_period;  ///< That of `measurements`, where `history` has added sources to them.
  double read_seconds = 0;
};

/// The readings in those sources, on the scenario's grid of steps.
Series read_sources(const std::vector<Entry>& entries, const Scenario& scenario, const Network* network,
                    std::vector<std::string>& warnings);

/// Throws for whatever is wrong with the scenario's `simulate` block, as far as that shows without the
/// feeder.
void validate_simulation(const Scenario& scenario);

}  // namespace mase
