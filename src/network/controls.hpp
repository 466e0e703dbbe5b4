#pragma once

// The decisions of regulators and capacitor controls in OpenDSS's static mode.
//
// The control loop is: solve the power flow; let every control decide; stop if none wants to act; otherwise
// apply the actions that share the smallest delay, drop the others, and repeat.

#include <optional>
#include <span>

#include "network/network.hpp"

namespace mase {

struct TapAction {
  double delay = 0;
  double tap = 1;         ///< The new ratio of the control's `tap_winding`.
  bool reversed = false;  ///< The control's new direction.
};

struct StepAction {
  double delay = 0;
  int steps = 0;  ///< How many steps are to be in service. With none, the bank's switch opens too.
};

/// The voltage that a regulator holds against its band: secondary volts, after line drop compensation.
double regulated_volts(const RegControl& control, const Branch& transformer,
                       std::span<const Complex> voltages);

/// Nothing if the regulator is inside its band or at its limit. Voltages are by node; it reads those of
/// the transformer and of `control.remote`.
std::optional<TapAction> decide(const RegControl& control, const Branch& transformer,
                                std::span<const Complex> voltages);

/// Reads the voltages of the watched branch's nodes, and of the capacitor only `steps` and `open`.
std::optional<StepAction> decide(const CapControl& control, const Branch& watched, const Branch& capacitor,
                                 std::span<const Complex> voltages);

void apply(const TapAction& action, RegControl& control, Branch& transformer);
void apply(const StepAction& action, CapControl& control, Branch& capacitor);

}  // namespace mase
