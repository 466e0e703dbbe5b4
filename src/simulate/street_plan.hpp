#pragma once

// One synthetic feeder as a tree of poles.
//
// A street runs down the middle of a strip of land, and side streets divide the land to its left and right
// into smaller strips. So no lines cross, and the depth of the tree grows as the root of its size.

#include <array>
#include <complex>
#include <vector>

#include "core/random.hpp"

namespace mase::simulate {

inline constexpr double feeder_kv = 12.47;
/// In ohms per km: what the earth return adds, and the reactance between two phases.
inline constexpr std::complex<double> mutual_impedance{0.095, 0.29};

struct Conductor {
  const char* name;
  std::complex<double> impedance;  ///< Of the positive sequence, in ohms per km.
  double amps;
};

/// From the lightest to the heaviest.
inline constexpr std::array<Conductor, 3> conductors = {
    {{"light", {0.70, 0.48}, 230}, {"medium", {0.37, 0.44}, 340}, {"heavy", {0.12, 0.38}, 730}}};

/// A bus, with the line that feeds it and its customers. Arrays are by phase.
struct Pole {
  int parent = -1;             ///< Comes earlier.
  unsigned phases = 0b111;     ///< A bit for each.
  std::complex<double> place;  ///< In metres.
  int conductor = 0;
  std::array<double, 3> load_kw{};
  std::array<double, 3> solar_kw{};
  double power_factor = 1;

  bool has(int phase) const { return (phases >> phase & 1) != 0; }
};

/// The load of a whole feeder of that size.
double feeder_kw(int nodes);

/// The first pole is the substation's, at the origin. At rated load and with no sun, the voltage drops
/// by about 5% to the farthest.
std::vector<Pole> plan_streets(int nodes, bool three_phase, Random random);

}  // namespace mase::simulate
