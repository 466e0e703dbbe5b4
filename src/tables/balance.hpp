#pragma once

// How well the power into each bus is known.
//
// A state has the sigmas of the nodes' powers, but not their covariances. The flow into a bus is the sum of
// the powers behind it. With one correlation ρ between any two of them, its variance is
//     (1 − ρ) Σ σ² + ρ (Σ σ)².
// It is also the flow into its parent less all else that hangs there, and a flow meter may read it. Of the
// three variances the least is taken, in one sweep up the tree and one down.

#include "tables/channels.hpp"
#include "tables/supply_tree.hpp"

namespace mase::tables {

/// Of a sum of errors.
struct ErrorSum {
  void add(double sigma) { *this += {sigma * sigma, sigma}; }
  void operator+=(const ErrorSum& other) {
    squares += other.squares;
    sigmas += other.sigmas;
  }
  ErrorSum operator-(const ErrorSum& other) const { return {squares - other.squares, sigmas - other.sigmas}; }
  double variance() const {
    constexpr double correlation = 0.1;
    return (1 - correlation) * squares + correlation * sigmas * sigmas;
  }

  double squares = 0, sigmas = 0;
};

/// One bus at one step, in kW and kvar.
struct BusBalance {
  // Of its own loads and generators.
  double drawn = 0, read = 0, read_variance = 0;
  ErrorSum own_error;
  // Of all that lies behind it, with its own.
  double size = 0;    ///< The sum of the powers' magnitudes.
  double unread = 0;  ///< The part of that which no meter reads, alone or by a difference of flows.
  double variance_p = 0, variance_q = 0;
};

class Balance {
 public:
  /// By bus.
  const std::vector<BusBalance>& of_step(const Network& network, const SupplyTree& tree, const Step& step,
                                         const Channels& channels, const Clock& clock);

 private:
  /// The p or q into a bus, as a flow meter reads it.
  struct FlowReading {
    double variance = 0;
    int conductors = 0;
  };
  struct Sums {
    bool is_read(const FlowReading& flow) const {
      return flow.conductors > 0 && flow.conductors >= conductors;
    }
    ErrorSum through(const FlowReading& flow, const ErrorSum& sum) const {
      return !is_read(flow) || sum.variance() < flow.variance
                 ? sum
                 : ErrorSum{flow.variance, std::sqrt(flow.variance)};
    }
    ErrorSum p_through_meter() const { return through(read_p, p); }
    ErrorSum q_through_meter() const { return through(read_q, q); }

    ErrorSum p, q;
    FlowReading read_p, read_q;
    int conductors = 0;
    // What its devices' meters read, and what those at its nodes do.
    double at_devices = 0, device_size = 0, at_nodes = 0, node_size = 0;
    double unread_below = 0;
    // The same as in `BusBalance`, but by way of the parent.
    double unread_above = 0, variance_p_above = 0, variance_q_above = 0;
  };

  void add_nodes(const Network& network, const SupplyTree& tree, const Step& step);
  void add_meters(const Network& network, const SupplyTree& tree, const Channels& channels,
                  const Clock& clock);
  void sweep_up(const SupplyTree& tree);
  void sweep_down(const SupplyTree& tree);

  std::vector<BusBalance> buses_;
  std::vector<Sums> sums_;
};

}  // namespace mase::tables
