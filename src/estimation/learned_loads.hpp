// Pseudo-measurements that are learned from the readings so far.
//
// A device's p is its daily profile, plus what is left of its last deviation, plus its slopes times the
// deviations of two feeder-wide levels: of load, and of generation. The levels are unknowns of the least
// squares, and have daily profiles of their own. Its q follows its p by a power factor, which starts at the
// rated one.
//
// A load that has never been read is its rating, times what the loads that have been read draw for theirs.
// Its variance is their scatter about that. Nothing here looks ahead, and only the levels are summed over the
// areas.
#pragma once

#include <map>

#include "estimation/covariance.hpp"
#include "estimation/daily_profile.hpp"
#include "estimation/step_problem.hpp"

namespace mase {

class LearnedLoads {
 public:
  /// `model` must outlive this.
  explicit LearnedLoads(const AreaModel& model) : model_(model) {}

  /// Call it when the model's unknown powers have changed.
  void follow_model() { by_unknown_.clear(); }
  /// Collective. Replaces the rated pseudo-measurements of a step, and the priors of its levels.
  void refine(const Moment& moment, StepProblem& step, Exchange& exchange);
  /// Whether any load of the feeder had been read before the step that `refine` last saw.
  bool has_learned() const { return has_learned_; }
  /// Widens the variance of each load that has never been read, for as long as the flows and voltages move it
  /// further than that variance allows. Call it before `learn`.
  void widen_unread(const Moment& moment, const StepProblem& step, const LeastSquares& solver,
                    const Covariance& covariance);

  /// Learns from the powers that the step has read, and from its `levels` as they were estimated.
  void learn(const Moment& moment, const StepProblem& step, std::span<const double> levels);

  void save(DeviceMemory& memory) const;
  void restore(const DeviceMemory& memory);

 private:
  struct Load {
    /// Of p by the load level, over the usual p, and by the generation level.
    std::array<double, 2> slopes(const Rating& rating) const;
    /// Of q to p.
    double ratio(const Rating& rating) const;

    DailyProfile p;
    std::unique_ptr<DailyProfile> q;  ///< What is left after `ratio`; null until q is read.
    /// The sums of a regression of p's deviations on the levels': x₀², x₀x₁, x₁², x₀y, x₁y; and of q on p:
    /// p², pq.
    std::array<double, 7> sums{};
    DailyProfile::Forecast forecast;  ///< Of p, at the present step.
  };

  /// How the loads that are learned lie against their ratings.
  struct Population {
    double level = 1;
    double variance = 0;
  };

  /// A device's number, or a node's with its bits inverted.
  int key_of(int unknown) const;
  std::string name_of(int key) const;
  Population survey(const Moment& moment, Exchange& exchange);
  /// The prior of an unknown's p, read or not, with its slopes on the levels.
  Problem::Prior prior_of_p(int unknown, const Population& population) const;
  void set_q(int unknown, const Moment& moment, const Problem::Prior& p, bool p_is_read,
             Problem::Prior& prior) const;

  const AreaModel& model_;
  std::map<int, Load> loads_;        ///< By key.
  std::map<int, double> widenings_;  ///< By key, of loads that have never been read; 1 where absent.
  bool has_learned_ = false;
  std::vector<Load*> by_unknown_;  ///< Null for one that has never been read.
  std::array<DailyProfile, Problem::levels> levels_;
  std::array<double, Problem::levels> usual_levels_{};  ///< At the present step.
};

}  // namespace mase
