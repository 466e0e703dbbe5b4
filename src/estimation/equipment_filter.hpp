// Taps and capacitors that no reading gives, from step to step.
//
// A tap is a random walk. Its regulator's control law is one more reading: the compensated voltage is the set
// point, give or take the band. The set point may be stale, so its offset is learned from what the other
// readings say of that voltage. The law does not hold at a tap limit. A tap stays continuous until the
// readings tell its positions apart.
//
// A capacitor is closed with some probability, which a step's Gaussian likelihood of its share updates, as in
// assumed-density filtering. The least squares sees the mean and the variance of that Bernoulli variable. Its
// control law is one more likelihood; see capacitor_law.hpp.
#pragma once

#include "estimation/covariance.hpp"
#include "estimation/estimator.hpp"

namespace mase {

class EquipmentFilter {
 public:
  /// `model` must outlive this.
  explicit EquipmentFilter(AreaModel& model) : model_(model) {}

  /// Begins a step at that time. `is_clock` tells whether times are seconds.
  void predict(double time, bool is_clock);
  /// Gives the problem the priors of the taps and capacitors, and the control laws. Returns how many laws
  /// there are.
  int pose(Problem& problem);
  /// Collective. Call it at a step's first optimum, before `revise`. `laws` are the window's.
  void weigh_capacitor_laws(std::span<const CapControl> laws, const OperatingPoint& point,
                            const Covariance& covariance, Exchange& exchange);
  /// Looks at an optimum of that problem, and tells whether it has changed its mind, so that it must be posed
  /// again.
  bool revise(const LeastSquares& solver, const Covariance& covariance);

  /// The fixed transformer whose ratio would best explain the residuals.
  struct Ratio {
    int transformer = none;
    double gain = 0;  ///< What the sum of squares would fall by.
    double change = 0;
  };
  Ratio best_ratio(const LeastSquares& solver, const Covariance& covariance) const;
  /// From now on it is estimated.
  void free_ratio(int transformer);

  /// Ends the step, and keeps what `revise` last saw.
  void commit();
  /// As `revise` last saw them, by the model's parameters.
  void report(int step, const OperatingPoint& point, std::vector<EquipmentEstimate>& estimates) const;
  /// The same as priors for another solver, with their posterior variances. The sources' are left as they
  /// are.
  void hand_over(std::vector<Gaussian>& priors) const;

  /// For the last step's problem with more readings: holds the taps whose positions `covariance` tells apart,
  /// as `revise` would. Tells whether there were any.
  bool hold_known_taps(const Covariance& covariance, Problem& problem) const;

  void save(DeviceMemory& memory) const;
  /// It may free ratios.
  void restore(const DeviceMemory& memory);
  bool is_empty() const { return model_.parameters().size() == model_.network().sources.size(); }

 private:
  /// What is carried from step to step.
  struct Memory {
    Gaussian value;  ///< Of a capacitor, the mean is the probability that it is closed.
    double time = no_value;
    /// How far the real set point lies from the file's, over the file's.
    Gaussian offset;
    double spread = 0;  ///< The variance of the regulated voltage about its set point, likewise.
  };

  /// A tap or a capacitor during a step.
  struct Device {
    const Winding* winding = nullptr;  ///< Null for a capacitor.
    const RegControl* control = nullptr;
    bool is_free = false;
    Memory memory;
    Gaussian prior, posterior;
    bool obeys_law = false;
    int law = none;  ///< Its observation.
    int revisions = 0;
    bool is_held = false;
    bool is_seen = false;  ///< By `revise`.
    /// The law's residual had it been left out, and that residual's variance; a variance of 0 if nothing
    /// checks it.
    Gaussian law_residual;
    double closed = 0;        ///< The probability after this step.
    double law_evidence = 0;  ///< For its being closed, as the logarithm of a likelihood ratio.
  };

  bool revise_tap(Device& device, const LeastSquares& solver, const Covariance& covariance) const;
  bool revise_capacitor(Device& device) const;
  void begin(Device& device, int index) const;

  AreaModel& model_;
  std::map<int, Memory> memories_;  ///< By branch.
  std::vector<Device> devices_;     ///< By parameter.
  double time_ = 0;
  bool is_clock_ = false;
};

}  // namespace mase
