#pragma once

// The power flow for solvers whose unknowns are powers, with the sweeps of its linearisation.
//
// The unknowns u are the powers of ports. A port is one of `Ratings::loaded` or, in a balanced set of
// `Ratings`, a leg of its loads, so that no u can unbalance the set. With w = 1 / (the voltage across a
// port), and the signs of its two ends in A, the voltages solve
//
//     Y(θ) v − i(θ) − A conj(u w) = 0,   and so   J dv = ∂(i − Y v)/∂θ dθ + A conj(w du).
//
// `forward` applies this map from (du, dθ) to (dv, ds), and `adjoint` its transpose. Each is one solve with
// the factors of J, which sums the sensitivities along the tree without ever forming them.

#include <array>
#include <vector>

#include "estimation/area_model.hpp"

namespace mase {

struct Port : Rating {
  Leg leg;
  bool is_leg = false;
  int unknown = none;  ///< Unless it is a leg: the one of `Ratings::loaded` that it is.
  bool imbalance = false;
};

class InjectionFlow {
 public:
  /// Make a new one whenever the model's equipment changes.
  InjectionFlow(const AreaModel& model, Exchange& exchange);

  const std::vector<Port>& ports() const { return ports_; }

  /// Collective. Finds the point's v and s for the powers `u` and its parameters, starting from its v, and
  /// tells whether there is a solution. It linearises anew only when the last linearisation has grown poor.
  bool solve(std::span<const Complex> u, OperatingPoint& point, double tolerance);

  /// Collective. Factors J at this point.
  void linearise(std::span<const Complex> u, const OperatingPoint& point);

  /// The u and v of the last linearisation.
  const std::array<std::vector<Complex>, 2>& linearised_at() const { return linearised_at_; }

  /// Collective. Sets the v and s of `change` from `du` and its parameters.
  void forward(std::span<const Complex> du, OperatingPoint& change) const;

  /// Collective. From a function's gradient by v and s, which are used up, finds those by u, and adds those
  /// by the parameters. On the border, `gradient.v` is this area's share.
  void adjoint(OperatingPoint& gradient, std::span<Complex> by_u, LossyLinks* links = nullptr) const;

 private:
  /// A way by which a port's power enters the network, as it was linearised. A port's first is at its own
  /// number.
  struct Linear {
    int port;
    LoadTerm term;
    Complex per_volt{};              ///< w
    Complex by_volts{};              ///< −d(u w) / d(the voltage across).
    Complex current{};               ///< u w
    std::array<Complex, 2> scale{};  ///< What turns u w into the s of each end.
  };

  /// The derivative of the current into a node by a parameter.
  struct ByParameter {
    int parameter;
    NodeId node;
    Complex current;
  };

  /// Calls `use(end, node, load, sign)` for each end of a port that is not ground.
  void for_ends(const Port& port, auto use) const;
  void set_injections(std::span<const Complex> u, OperatingPoint& point) const;

  const AreaModel& model_;
  Exchange& exchange_;
  std::vector<Port> ports_;
  BlockMatrix<2> jacobian_;
  std::vector<Linear> linear_;
  std::vector<ByParameter> by_parameter_;
  std::array<std::vector<Complex>, 2> linearised_at_;
  bool linearised_ = false;
  std::vector<Complex> step_;
};

}  // namespace mase
