#pragma once

#include <optional>

#include "formats/opendss/object.hpp"
#include "formats/opendss/settings.hpp"

namespace mase::opendss {

class Solution;

/// What takes part in the control loop of a `Solve`: after each power flow all controls are sampled, and
/// then those act whose turn it is.
struct Control {
  Control() = default;
  Control(const Control&) = default;
  Control& operator=(const Control&) = default;
  virtual ~Control() = default;

  /// The seconds after which it wants to act; nothing if it is content.
  virtual std::optional<double> sample(Solution& solution) = 0;

  /// Does what the last sample asked for.
  virtual void act(Solution& /*solution*/) {}

  /// At the end of each step of a run over time.
  virtual void finish_step(Solution& /*solution*/) {}

  /// Returns to its normal state, for `Reset` and `Set Mode`.
  virtual void reset() {}

  /// Whether it will do nothing, whatever the voltages are.
  [[nodiscard]] virtual bool is_idle(const Settings& /*settings*/) const { return false; }

  /// Whether the network has it too, so that a power flow of the network lets it act.
  [[nodiscard]] virtual bool is_in_network() const { return false; }

  std::optional<double> due;  ///< When it will act, on the clock in seconds, unless it is content by then.
};

struct ControlElement : Element, Control {
  Control* as_control() final { return this; }
};

/// A control of power alone. An estimate takes power from readings, so nothing about it is a reason to
/// refuse.
struct PowerControl : ControlElement {
  [[nodiscard]] bool tolerates_faults() const final { return true; }
};

/// `avg`, `max`, `min` or a number, as one of network.hpp's choices of phase.
int phase_choice(const Value& value);

/// The mean, the largest, the smallest or one of `values`, which must not be empty.
double chosen_value(int choice, const std::vector<double>& values);

}  // namespace mase::opendss
