#pragma once

// From a step's readings to its least-squares problem.
//
// The p and the q of a loaded node each get one prior. Readings of it are merged into that. Without any, it
// is a pseudo-measurement: the rating, times levels that the whole feeder shares and that are estimated too.
// Without pseudo-measurements it is a weak prior, which only keeps the problem solvable.

#include <array>
#include <functional>
#include <span>
#include <vector>

#include "estimation/estimator.hpp"
#include "estimation/least_squares.hpp"
#include "estimation/settings.hpp"

namespace mase {

enum Level { load_level, reactive_level, generation_level };

enum class Origin : std::uint8_t {
  read,
  pseudo,
  weak,
  balance,  ///< A neutral's current, which is what its phases leave.
};

struct StepProblem {
  /// Where a reading went; nowhere if it is an equipment state or was removed.
  struct Use {
    int load = none;
    int observation = none;
  };

  Problem problem;
  std::vector<Use> uses;                       ///< By reading.
  std::vector<std::array<Origin, 2>> origins;  ///< Of each loaded node's p and q.

  double scatter = 0;  ///< The sum of squares of merged readings about their means.

  // Over all areas.
  int readings = 0;
  int surplus = 0;  ///< Equations less unknowns, not counting the weak priors.
  bool has_weak_priors = false;
  bool has_pseudo_measurements = false;
  bool has_currents = false;
};

/// Collective. Readings whose `residuals` say that they are removed are left out. `refine` may replace the
/// rated pseudo-measurements.
void pose_step(const AreaModel& model, const Settings& settings, std::span<const Reading> readings,
               std::span<const Residual> residuals, Exchange& exchange, StepProblem& step,
               const std::function<void()>& refine = {});

/// What a pseudo-measurement gains for each unit of the levels of load, reactive load and generation.
inline std::array<Complex, Problem::levels> levels_of(const Rating& rating) {
  return {rating.load, {0, rating.load.imag()}, rating.generation};
}

/// 0 for a p, 1 for a q.
inline int part_of(const Reading& reading) { return reading.quantity == Quantity::q ? 1 : 0; }
inline double& part(Complex& pair, int which) { return as_reals({&pair, 1})[which]; }
inline double part(const Complex& pair, int which) { return which == 0 ? pair.real() : pair.imag(); }

/// Sets the `estimate` of every reading.
void fill_estimates(const AreaModel& model, const OperatingPoint& point, const StepProblem& step,
                    std::span<const Reading> readings, std::span<Residual> residuals);

}  // namespace mase
