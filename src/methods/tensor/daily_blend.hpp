#pragma once

#include <array>
#include <functional>

#include "methods/tensor/band_calibration.hpp"
#include "methods/tensor/daily_model.hpp"
#include "methods/tensor/saved_values.hpp"
#include "methods/tensor/solver.hpp"

namespace mase::tensor {

/// The part of `bayes` that learns over many windows. It fills the gaps of magnitudes and powers with a blend
/// of the window's CPD and the `DailyModel`.
///
/// Which is better depends on the data, so both are tried on readings withheld in the pattern of the real
/// gaps. That gives each quantity's weight, and calibrates the sigmas. A fiber that is silent for the whole
/// window has the daily model alone.
class DailyBlend {
 public:
  /// Completes the window by the CPD from other readings. Collective.
  using Complete = std::function<State(const std::vector<Reading>&)>;

  DailyBlend(const Nodes& nodes, int seed) : nodes_(nodes), seed_(seed) {}

  /// Improves `state`, the CPD of the window, and learns from the steps that no later window has. Collective.
  void apply(const Window& window, const Complete& complete, State& state, Exchange& exchange);

  void serialize(auto& archive) {
    archive(previous_first_step_, learned_until_, discounted_until_, last_trial_end_);
    for (Scores& scores : scores_) {
      archive(scores.errors);
      scores.blend.serialize(archive);
      scores.daily.serialize(archive);
    }
    serialize_size(archive, histories_);
    for (std::optional<FiberHistory>& history : histories_) {
      bool known = history.has_value();
      archive(known);
      if (known && !history) history.emplace();
      if (history) history->serialize(archive);
    }
  }

 private:
  /// What the trials have shown of one quantity.
  struct Scores {
    /// The daily model's share of the blend.
    double weight() const;

    std::array<double, 11> errors{};  ///< Absolute, in sigmas and summed, by that share in tenths.
    BandCalibration blend, daily;
  };

  void run_trial(const Window& window, const Samples& samples, const Complete& complete, Exchange& exchange);
  void fill_gaps(const DailyModel& model, const Samples& samples, State& state) const;
  void forget_slowly(const Window& window);

  const Nodes& nodes_;
  int seed_;
  Histories histories_;
  std::array<Scores, 3> scores_;
  int previous_first_step_ = none;
  int learned_until_ = 0;        ///< The histories have the steps before this.
  double discounted_until_ = 0;  ///< In half-lives since the series began.
  int last_trial_end_ = none;
};

}  // namespace mase::tensor
