#pragma once

// The readings that come with a network, and the problem that pandapower and power-grid-model pose with them.
//
// Those tools know nothing of a source but that it injects power, and nothing of a load but its readings. So
// a source loses its admittance and gets an injection in its place, and every injection's rating is made so
// large that it says nothing. The voltages then have no angle of their own, and a reading gives them one.

#include <map>
#include <string>
#include <vector>

#include "core/reading.hpp"
#include "mase/measurement.hpp"
#include "network/network.hpp"

namespace mase::formats {

/// A value and its variance. By default nothing is known.
struct Uncertain {
  static Uncertain with_sigma(double value, double sigma) { return {value, sigma * sigma}; }

  /// A sigma that is infinite, or nearly so, switches a sensor off.
  bool is_known() const { return variance < 1e180; }
  /// Weights two readings of one thing by their precision.
  void merge(const Uncertain& other);
  Uncertain operator*(double factor) const { return {value * factor, variance * factor * factor}; }
  Uncertain operator+(const Uncertain& other) const {
    return {value + other.value, variance + other.variance};
  }

  double value = 0;
  double variance = HUGE_VAL;
};

/// By bus: the first bus of its island, which is all that closed branches join it to.
std::vector<int> islands_of(const Network& network);

class OwnReadings {
 public:
  explicit OwnReadings(Network& network) : network_(network) {}

  Network& network() const { return network_; }
  int phases() const { return network_.nodes.size() == network_.buses.size() ? 1 : 3; }

  /// In mase's units, at a phase of a bus, counted from 0; or into a branch there. Those of one thing merge.
  void add(int branch, int bus, int phase, Quantity quantity, Uncertain reading);
  /// Whether some phase of the bus has one that is not of a branch.
  bool has(int bus, Quantity quantity) const;

  /// Lets a bus inject any power, even if nothing is connected to it.
  void free_injection(int bus);
  /// Makes a bus the reference of the angles, with phase 1 at that many degrees.
  void fix_angle(int bus, double angle);
  /// Frees each source whose island has a reading of a voltage magnitude. Call it after the above.
  void free_sources(std::vector<std::string>& warnings);

  /// Throws `InputError` if there is none. `file` is for the message.
  std::vector<Measurement> list(const std::string& file) const;

 private:
  struct Channel {
    int bus, branch, phase;
    Quantity quantity;

    // NOLINTNEXTLINE(modernize-use-nullptr): it flags the compiler's own comparison of an ordering with 0
    auto operator<=>(const Channel&) const = default;
  };

  void find_start();
  /// Turns and scales the start of each island towards its voltage readings.
  void fit_start(const std::vector<int>& islands);
  double largest_power() const;

  Network& network_;
  std::map<Channel, Uncertain> readings_;
  std::map<int, double> references_;  ///< Degrees, by bus.
  std::vector<int> free_buses_;
};

}  // namespace mase::formats
