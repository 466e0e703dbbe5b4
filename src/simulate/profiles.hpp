#pragma once

// What each load and solar system does at a step.
//
// A synthetic profile is a daily curve times smooth noise on a few time scales. The noise joins random values
// at fixed times, so any step can be made without those before it, and at any interval.

#include <span>
#include <vector>

#include "core/random.hpp"
#include "network/network.hpp"
#include "simulate/plan.hpp"

namespace mase::simulate {

class Profiles {
 public:
  /// `plan` must outlive this. The network's injections, as they stand, are the ratings. Of the `faults`, it
  /// takes the generation.
  Profiles(const Plan& plan, const Network& network, std::span<const Correction> faults);

  /// Sets the power of each of the network's injections.
  void apply(int step, std::span<Injection> injections) const;

 private:
  /// An injection's own habits.
  struct Customer {
    Complex rated;
    Random random{0};
    float delay = 0;     ///< From −1 to 1: how late its day is, and how late the clouds reach it.
    float business = 0;  ///< The share of its load that keeps office hours.
    float swing = 0;     ///< The standard deviation of the logarithm of its noise.
    float rooftop = 0;   ///< Watts at the peak.
    int column = 0;      ///< Of a record, before it wraps round.
    int shape = none;
  };
  struct Moment;

  Complex load(const Customer& customer, const Moment& now) const;
  double sun(const Customer& customer, const Moment& now) const;
  Complex shaped(const Customer& customer, const Moment& now) const;

  const Plan& plan_;
  Random weather_;
  std::vector<LoadShape> shapes_;
  std::vector<Customer> customers_;
};

}  // namespace mase::simulate
