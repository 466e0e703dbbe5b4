// Which switches may have moved without a reading. Rank 0 proposes, and the areas solve each proposal.
#pragma once

#include <functional>

#include "estimation/equipment_log.hpp"
#include "estimation/estimator.hpp"
#include "network/topology.hpp"

namespace mase {

/// Switches that move together.
struct Switching {
  struct Move {
    int branch = none;
    bool closes = false;

    bool operator==(const Move&) const = default;
  };
  std::vector<Move> moves;

  bool operator==(const Switching&) const = default;
};

/// The open switches with supply at both ends that no reading has given by `step`, each with all its nodes as
/// `ends`. `network` is as of that step.
std::map<int, Tie> find_ties(const Network& network, std::span<const Energisation> energisation,
                             const EquipmentLog& log, int step);

/// The switchings that are worth a solve at one step.
class SwitchSearch {
 public:
  /// All must outlive this. `points` are by the location of a reading, and `readings` are the step's.
  SwitchSearch(EquipmentLog& log, int step, std::span<const MeasurementPoint> points,
               std::span<const Reading> readings);

  /// For each group of meters that are `dark` and have no supplied meter among them, the nearest switch above
  /// them all, or else the nearest line. One bus alone must also read no power, or it is a meter that has
  /// dropped out.
  std::vector<Switching> outages(std::span<const NodeId> dark) const;
  /// Single switches, and pairs that keep the feeder radial, whose ends have the largest `Halt::gains`.
  /// Unless the whole step is surprising, only those with a tie that has its `least_gain`.
  std::vector<Switching> switchings(const Halt& halt);
  /// The switches that are estimated to close a loop which the feeder does not have. No current into a node
  /// stands for one that circulates, so the gains say nothing of their opening.
  std::vector<int> closing_loops() const;
  /// Each switch of the loops that those close.
  std::vector<Switching> loop_openings() const;
  /// By how much it must lower the sum of squares. For a feeder that usually fits, that is twice the
  /// logarithm of the odds against it, which are much shorter for going back to the feeder's own state.
  double least_gain(const Switching& switching, const Halt& halt) const;

 private:
  /// The buses at its first and its last terminal.
  std::pair<int, int> ends_of(int branch) const;
  bool is_operable(int branch) const;
  /// The closed branches between a cluster and its parent.
  std::vector<int> feeders_of(int cluster) const;
  std::vector<int> switches_in_loop(const BusTree& tree, int cluster) const;

  EquipmentLog& log_;
  int step_;
  const Network& network_;
  std::span<const MeasurementPoint> points_;
  std::span<const Reading> readings_;
  BranchSettings unusual_;
  BusTree tree_;
  std::vector<bool> supplied_;  ///< By cluster: a meter there or below shows voltage or power.
};

/// What the errors of the model add to the `expected` sum of squares, which is `misfit` for each degree of
/// freedom. It follows the load, so it may double from one step to the next, and some switch will seem to
/// explain a part of it.
double lasting_excess(double expected, double misfit);

/// Whether a sum of squares lies so far above the `expected` one that a switching may be the cause.
bool is_surprising(double chi_square, double expected, double misfit);

/// The gain of one node can miss a transfer, which needs a change at both ends of a tie. So where a step is
/// far from fitting, and a trial costs little, the ties are tried whatever their gains.
bool tries_every_tie(const Halt& halt, int nodes);

/// Whether the feeder has anything that `SwitchSearch::switchings` could move.
bool has_switches(const Network& network);

}  // namespace mase
