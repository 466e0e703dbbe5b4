#pragma once

// A scenario's `simulate` block as values; docs/simulation.md describes each key.

#include <algorithm>
#include <array>
#include <cstdint>
#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/reading.hpp"
#include "core/time.hpp"
#include "network/corrections.hpp"

namespace mase::simulate {

/// What moves the loads, or the solar systems, through time.
struct Profile {
  enum class Kind : std::uint8_t {
    synthetic,  ///< Households and businesses; sun and clouds.
    rated,      ///< As the feeder stands.
    feeder,     ///< The feeder's load shapes.
    recorded,
  };

  Kind kind = Kind::synthetic;
  double scale = 1;

  // A record. It begins with the simulation, and repeats after `period`.
  std::vector<double> seconds;
  double period = 0;
  std::vector<std::string> names;            ///< Of the columns; empty if they have none.
  std::vector<std::vector<double>> columns;  ///< Multiples of the rating.
};

/// Some of the steps, counted from 0.
struct Steps {
  int first = 0;
  int last = std::numeric_limits<int>::max();
  int every = 1;
  std::vector<int> listed;  ///< Ascending. If there are any, they are the steps.

  bool has(int step) const {
    if (!listed.empty()) return std::ranges::binary_search(listed, step);
    return step >= first && step <= last && (step - first) % every == 0;
  }
};

/// A meter that the user names.
struct NamedMeter {
  std::string location;
  Quantity quantity = Quantity::vm;
  Place place;
};

/// Nodes × quantities × steps that are read. Every kind of sampling is made of these.
struct Pattern {
  enum class Among : std::uint8_t { all, loaded, source, named, customers };
  static constexpr int any_area = -1;
  static constexpr int each_area = -2;  ///< `count` or `share` holds for each.
  static constexpr std::size_t most = 64;

  Among among = Among::all;
  std::vector<NamedMeter> named;
  int area = any_area;
  // So many of those nodes are drawn; with neither, all.
  std::optional<int> count;
  std::optional<double> share;
  int draw = 0;              ///< Patterns with the same number draw the same nodes.
  bool the_rest = false;     ///< It takes all nodes but those drawn.
  bool with_source = false;  ///< The source's nodes are read in any case.

  std::vector<Quantity> quantities;
  Steps steps;
  double chance = 1;  ///< That a value is read, drawn anew at each step.
  double noise = 0;   ///< The standard deviation, as a share of the true value.
  bool pseudo = false;
  Place place;
};

struct GrossErrors {
  double share = 0;  ///< Of the readings, pseudo-measurements aside.
  double sigmas = 20;
};

struct Plan {
  int steps = 96;
  Instant start;
  double interval = 900;  ///< Seconds.
  std::uint64_t seed = 1;

  Profile load;
  Profile solar;
  /// Solar behind the meter, which the feeder's file does not list: the share of the loads that have it,
  /// and its peak as a multiple of such a load's rating.
  double rooftop_share = 0;
  double rooftop_size = 0.5;

  std::vector<Pattern> sampling;
  std::vector<int> area_of_node;  ///< Needed only by patterns that name an area.
  GrossErrors gross_errors;
  /// By `FaultKind`: the share of the places that could have such a fault, and get one.
  std::array<double, fault_names.size()> fault_shares{};
  bool controls = false;  ///< The regulators and capacitor controls act at each step.
  Place place;

  Instant time(int step) const {
    return start +
           std::chrono::round<std::chrono::microseconds>(std::chrono::duration<double>(step * interval));
  }
};

}  // namespace mase::simulate
