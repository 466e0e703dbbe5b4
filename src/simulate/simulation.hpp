#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/state.hpp"
#include "readings/feed.hpp"
#include "simulate/plan.hpp"

namespace mase {
struct Network;
}

namespace mase::simulate {

/// A feeder driven by profiles and watched by meters. Steps are made when they are asked for, and only
/// those of the last two ranges asked for are kept.
///
/// Unless the plan runs the controls, taps and capacitors stay where they settle at the feeder's own loads.
class Simulation : public ReadingFeed {
 public:
  Simulation(Plan plan, const Network& feeder, const std::string& feeder_name);
  ~Simulation() override;

  // Ranges exclude their end, which may lie beyond the last step.
  // A step that has no power flow is an `InputError`.

  State truth(int first, int end);
  /// Those that the plan has had planted.
  const std::vector<Correction>& faults() const;

 private:
  class Maker;

  std::vector<Reading> readings(int first, int end);

  std::unique_ptr<Maker> maker_;
};

}  // namespace mase::simulate
