#pragma once

#include "engine/area_worker.hpp"
#include "runtime/world.hpp"

namespace mase {

/// What the areas have spent and what they carry, as a checkpoint holds it.
struct PoolRecord {
  double solve_seconds = 0;
  std::vector<AreaStatistics> statistics;  ///< By area.
  AreaMemory memory;
  Bytes switch_states;      ///< See `EquipmentLog::save`.
  int first_needed = none;  ///< The first step of the next window.
  int examined = 0;         ///< No area halts before this step.

  void serialize(auto& archive) {
    archive(solve_seconds, statistics, memory, switch_states, first_needed, examined);
  }
};

/// The areas' controllers as rank 0 sees them: it scatters a window's readings, and gathers their estimates.
class AreaPool {
 public:
  AreaPool(Coordinator& coordinator, const Method& method, MethodSetup& setup)
      : coordinator_(coordinator), method_(method), setup_(setup) {}

  /// Starts a controller for each area of the set-up as it stands, in place of any earlier ones. Each goes on
  /// from its part of `memory`.
  void start(const AreaMemory& memory);
  /// False before `start`, and after a failure.
  bool is_running() const { return running_; }

  /// The areas' estimates joined into one, over the run's nodes and in the order of `readings`,
  /// which are the series' of the span's steps. No area halts before the step `halts_from` of the series.
  Estimate estimate(const Series& series, const WindowSpan& span, std::span<const Reading> readings,
                    int halts_from = std::numeric_limits<int>::max(), bool is_trial = false);
  /// Asks each area what it carries.
  AreaMemory save();

  // Summed over all controllers that there have been.
  std::vector<AreaStatistics> statistics;
  double solve_seconds = 0;

 private:
  int areas() const { return setup_.layout().graph.size(); }
  std::vector<Window> share_out(const Window& blank, const PreparedReadings& readings);

  Coordinator& coordinator_;
  const Method& method_;
  MethodSetup& setup_;
  bool running_ = false;
  // A single area is called directly, so that nothing is packed.
  Exchange alone_;
  std::optional<AreaWorker> only_area_;

  std::vector<AreaStatistics> earlier_statistics_;  ///< Of the controllers that were replaced.
};

/// The other end of an `AreaPool`. `methods` must outlive the areas.
ControllerFactory estimating_controllers(const MethodRegistry& methods);

}  // namespace mase
