#pragma once

// Builds a network from three-phase elements that are given in symmetrical components: on three phases, or as
// its balanced equivalent. There a bus is one node, which carries the three phases in parallel, so that its
// voltage is that of a phase and its powers are totals.

#include <array>
#include <optional>
#include <string>
#include <vector>

#include "network/network.hpp"
#include "network/ports.hpp"

namespace mase {

class NetworkBuilder {
 public:
  struct Terminal {
    int bus = 0;
    bool closed = true;
  };
  struct Element {
    std::string name;
    std::vector<Terminal> terminals;
    double rated_amps = 0;
    double metres = 0;
  };
  /// A load or generator. It follows its model at any voltage.
  struct Appliance {
    std::string name;
    int bus = 0;
    InjectionKind kind = InjectionKind::load;
    /// The shares of P, as real part, and of Q that are a constant impedance and a constant current.
    Complex impedance_share{};
    Complex current_share{};
    bool delta = false;
    double rated_va = 0;  ///< If it is more than the power.
  };
  /// Ohms per phase. An impedance of 0 is ideal.
  struct SourceImpedance {
    Complex positive, negative, zero;
  };

  /// `phases` is 1 or 3.
  NetworkBuilder(std::string name, int phases, double frequency);

  int phases() const { return phases_; }
  const Network& network() const { return network_; }
  double line_volts(int bus) const;

  // Each returns the number of what it adds.
  int add_bus(std::string name, double line_volts);
  /// Between buses of different bases it becomes a transformer with the ratio of the bases, and has its
  /// impedance on the side of the first.
  int add_line(const Element& element, const SequencePorts& ports);
  /// From its admittance with a port for each phase of each end.
  int add_line(const Element& element, const Ports& by_phase);
  /// A line of no impedance.
  int add_switch(const Element& element);
  /// `ports` are at the windings' present taps. The windings' volts are between phases.
  int add_transformer(const Element& element, std::vector<Winding> windings, const SequencePorts& ports);
  int add_shunt(const std::string& name, Terminal terminal, Complex positive, Complex zero);
  /// `emf` is that of phase 1, in p.u.
  int add_source(std::string name, int bus, Complex emf, const SourceImpedance& impedance);
  /// `power` is drawn, in VA.
  int add_balanced(const Appliance& appliance, Complex power);
  /// On three phases, each phase that has a power is an injection of its own, named NAME_a to NAME_c.
  std::vector<int> add_unbalanced(const Appliance& appliance,
                                  const std::array<std::optional<Complex>, 3>& powers);
  void add_regulator(RegControl control) { network_.reg_controls.push_back(std::move(control)); }

  /// The network, with its controls off.
  Network finish();

 private:
  /// A winding that passes no zero-sequence current.
  struct FloatingWinding {
    int branch;
    int winding;
    double siemens;  ///< At tap 1, in the positive sequence.
  };

  Ports on_nodes(const SequencePorts& ports) const;
  Branch& start_branch(const Element& element, BranchKind kind, int conductors);
  Injection& start_injection(const Appliance& appliance, Complex power);
  Leg leg_of(const Appliance& appliance, int phase) const;
  void note_zero_sequence(const Element& element, const Ports& zero);
  void anchor_floating_windings();
  void set_source_admittances(double most_va);

  int phases_;
  Network network_;
  std::vector<SourceImpedance> impedances_;  ///< By source.
  std::vector<FloatingWinding> floating_;
  std::vector<std::pair<int, int>> zero_paths_;  ///< Pairs of buses, where `none` is ground.
};

/// A power, in VA, of the order of the most that flows in the network; positive even if it has no load.
double power_scale(const Network& network);

}  // namespace mase
