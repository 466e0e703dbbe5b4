#pragma once

// The circuit while a `Solve` runs: its network, its voltages and the loop of its controls.
//
// The network is built, and the power flow solved, only when a control or a store asks for a voltage.

#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "formats/opendss/builder.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/control.hpp"

namespace mase::opendss {

struct Inverter;

/// One terminal of an element, phase by phase: the volts to ground, and the amperes into it.
struct TerminalFlow {
  std::vector<Complex> volts;
  std::vector<Complex> amps;

  [[nodiscard]] Complex kva(std::size_t phase) const {
    return volts[phase] * std::conj(amps[phase]) / 1000.0;
  }
  Complex total_kva;  ///< With the neutral's.
};

class Solution {
 public:
  /// Thrown by what needs voltages, if the power flow has none.
  struct NoFlow : std::exception {};

  enum class Outcome { settled, hunting, no_flow };

  Solution(Context& context, Builder::Purpose purpose);
  Solution(const Solution&) = delete;
  Solution& operator=(const Solution&) = delete;
  ~Solution();

  /// Takes the powers of the present moment, and lets the controls act until they rest.
  Outcome settle();

  /// Charges the stores and lets the controls remember, at the end of a step over time.
  void finish_step();

  /// Whether a step over time can leave anything behind.
  [[nodiscard]] bool has_memory() const;

  /// Whether the network alone, with its own regulators and capacitor controls, gives the right power flow.
  [[nodiscard]] bool network_suffices() const;

  /// Solves, if some element's power is known only from the voltages. Returns whether that succeeded.
  bool find_powers();

  // For the controls:

  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] const Settings& settings() const { return context_.circuit.settings; }
  /// The rounds of the control loop so far at this moment, from 1.
  [[nodiscard]] int round() const { return round_; }

  /// With a base for every bus.
  Builder& built();
  /// The buses that took the nearest base, for want of their own.
  [[nodiscard]] const std::vector<std::string>& buses_without_base() const { return buses_without_base_; }

  /// By node.
  std::span<const Complex> volts();

  /// Nothing if the element is disabled, has no such terminal, or carries no current.
  std::optional<TerminalFlow> flow_at(const Element& element, int terminal);

  /// These take effect once all controls have had their turn.
  void taps_changed() { next_change_ = std::max(next_change_, Change::admittances); }
  void switches_changed() { next_change_ = Change::circuit; }

 private:
  /// Each includes those before it.
  enum class Change { nothing, powers, admittances, circuit };
  struct Solver;

  void take_changes();
  /// Calls `use` with each control. One of power alone that turns out to be faulty is passed over.
  void for_each_control(const std::function<void(Control&)>& use);
  /// Returns whether any acted.
  bool run_controls();
  bool solve_flow();
  bool solve_with_unequal_legs();

  Context& context_;
  Builder::Purpose purpose_;
  std::vector<Element*> controls_;
  std::vector<Inverter*> inverters_;
  std::unique_ptr<Builder> built_;
  std::vector<std::string> buses_without_base_;
  std::unique_ptr<Solver> solver_;
  std::vector<Complex> volts_;
  Change change_ = Change::circuit;  ///< Since the last power flow.
  Change next_change_ = Change::nothing;
  bool solved_ = false;
  bool converged_ = false;
  int round_ = 0;
};

}  // namespace mase::opendss
