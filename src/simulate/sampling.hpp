#pragma once

// Which values are read at each step, and with what errors.

#include <complex>
#include <map>
#include <span>
#include <vector>

#include "core/random.hpp"
#include "network/device_meter.hpp"
#include "readings/series.hpp"
#include "simulate/plan.hpp"

namespace mase::simulate {

/// A power flow's solution, by node.
struct Solution {
  std::vector<Complex> voltages;    ///< In p.u.
  std::vector<Complex> injections;  ///< In kVA.
};

class Sampler {
 public:
  /// Places the meters, and lists them in the `series`. `usual` are the voltages near rated load.
  /// `plan` must outlive this.
  Sampler(const Plan& plan, const Network& network, const std::vector<Complex>& usual,
          const std::string& feeder_name, Series& series);

  /// Call it when a tap or a capacitor has moved.
  void follow(const Network& network);

  /// From now on the voltage meter there reads too high by that share.
  void bias(int location, double share) { biases_[location] = share; }

  /// `devices` are the network's injections at that step.
  std::vector<Reading> read(int step, const Solution& solution, std::span<const Injection> devices) const;

 private:
  /// A quantity at a node, or into a branch there.
  struct Meter {
    Random random{0};
    std::uint64_t patterns = 0;  ///< A bit for each that reads it.
    NodeId node = 0;
    int flow = none;  ///< Into `flows_`.
    int location = 0;
    Quantity quantity = Quantity::vm;
    int customer = none;  ///< Into `customers_`.
  };
  /// A load with a meter of its own.
  struct CustomerMeter {
    int device = 0;
    DeviceMeter voltage;
    double bus_volts = 0;
  };
  /// The current into a branch at a node.
  struct Flow {
    std::vector<std::pair<NodeId, Complex>> amps_per_pu;
    double base_kv = 0;
    int branch = none;
  };
  /// A true value, and the size that its noise is a share of.
  struct Exact {
    double value;
    double size;
  };

  static Flow flow_into(const Network& network, int index, NodeId node);
  void add(Meter meter, const std::string& location, Series& series);
  /// The first of the patterns `due` that reads the meter at this step.
  const Pattern* reader(const Meter& meter, int step, std::uint64_t due) const;
  Exact exact(const Meter& meter, const Solution& solution, std::span<const Injection> devices) const;

  const Plan& plan_;
  std::vector<std::uint64_t> due_;  ///< By step, a bit for each pattern.
  std::vector<Meter> meters_;
  std::vector<Flow> flows_;
  std::vector<CustomerMeter> customers_;
  std::map<int, double> biases_;  ///< By location.
};

}  // namespace mase::simulate
