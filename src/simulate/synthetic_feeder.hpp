#pragma once

// Synthetic radial feeders as OpenDSS text.
//
// Up to 10,000 nodes make one 12.47 kV feeder of lines, loads and solar systems. More make a region:
// a 230 kV line with spurs, and a substation with a feeder for about every 2,500 nodes.

#include <cstdint>
#include <functional>
#include <string_view>

namespace mase::simulate {

struct FeederOrder {
  static constexpr int fewest_nodes = 20;
  static constexpr int most_nodes = 10'000'000;

  int nodes = 1000;
  std::uint64_t seed = 1;
  bool three_phase = false;  ///< Every bus has all three phases; the loads stay unbalanced.
};

/// How the text begins.
inline constexpr std::string_view feeder_heading = "! A synthetic feeder: mase generate";

/// Hands the text to `write` piece by piece, and returns the number of nodes.
int write_feeder(const FeederOrder& order, const std::function<void(std::string_view)>& write);

}  // namespace mase::simulate
