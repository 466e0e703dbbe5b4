#include "methods/tensor/angle_frame.hpp"

#include <algorithm>
#include <complex>

#include "core/angles.hpp"
#include "methods/tensor/interpolation.hpp"

namespace mase::tensor {
namespace {

using Direction = std::complex<double>;

constexpr double lattice_step = radians(30);

/// An angle that was read, as a unit phasor.
struct AngleReading {
  Direction direction;
  int node = 0;
  int step = 0;
};

Direction unit(Direction z) { return z == 0.0 ? z : z / std::sqrt(std::norm(z)); }

Direction phase_direction(int phase) { return std::polar(1.0, phase < 3 ? radians(-120.0 * phase) : 0); }

void sum_directions(std::vector<Direction>& directions, Exchange& exchange) {
  exchange.sum({reinterpret_cast<double*>(directions.data()), 2 * directions.size()});
}

/// Each node's mean direction, once each step is turned back by its `turn`; 0 for a node without angles.
std::vector<Direction> node_directions(std::span<const AngleReading> angles,
                                       const std::vector<Direction>& turn, int nodes) {
  std::vector<Direction> own(nodes);
  for (const AngleReading& reading : angles)
    own[reading.node] += reading.direction * std::conj(turn[reading.step]);
  std::transform(own.begin(), own.end(), own.begin(), unit);
  return own;
}

/// Fits direction ≈ own[node] · turn[step] by turns, and returns `turn`: 0 at a step without angles.
std::vector<Direction> common_turn(std::span<const AngleReading> angles, const Nodes& nodes, int steps,
                                   Exchange& exchange) {
  constexpr int rounds = 5;
  std::vector<Direction> own(nodes.size()), turn;
  for (int node = 0; node < nodes.size(); ++node) {
    // Unequal lengths, so that nodes whose names mislead cannot cancel exactly.
    const int phase = phase_class(nodes.names[node]);
    own[node] = phase_direction(phase) / (1.0 + phase);
  }
  for (int round = 0; round < rounds; ++round) {
    if (round > 0) own = node_directions(angles, turn, nodes.size());
    turn.assign(steps, 0);
    for (const AngleReading& reading : angles)
      turn[reading.step] += reading.direction * std::conj(own[reading.node]);
    sum_directions(turn, exchange);
    std::transform(turn.begin(), turn.end(), turn.begin(), unit);
  }
  return turn;
}

std::vector<double> unwind(const std::vector<Direction>& turn, std::span<const double> positions) {
  std::vector<Sample> known;
  double lowest = 0, highest = 0, rate = 0;
  for (int step = 0; step < std::ssize(turn); ++step) {
    if (turn[step] == 0.0) continue;
    double angle = std::arg(turn[step]);
    if (!known.empty()) {
      // Across steps without angles, the turning is taken to go on at its last rate.
      const Sample& last = known.back();
      const double span = positions[step] - positions[last.step];
      const double expected = last.value + (std::abs(rate) > radians(5) ? rate * span : 0);
      angle = expected + wrap(angle - expected);
      rate = (angle - last.value) / span;
      lowest = std::min(lowest, angle - known[0].value);
      highest = std::max(highest, angle - known[0].value);
    }
    known.push_back({.value = angle, .step = step});
  }
  std::vector<double> drift(turn.size());
  if (highest - lowest > lattice_step / 2) interpolate(known, positions, drift);
  return drift;
}

std::vector<double> nominal_angles(const std::vector<Direction>& own, const Nodes& nodes,
                                   Exchange& exchange) {
  // Sums by phase; then of all, turned to phase 1; then of twelfth powers, which are blind to 30° shifts.
  constexpr int as_phase_one = phase_classes, twelfth = phase_classes + 1;
  std::vector<Direction> sums(phase_classes + 2);
  for (int node = 0; node < nodes.size(); ++node) {
    const int phase = phase_class(nodes.names[node]);
    const Direction cube = own[node] * own[node] * own[node];
    sums[phase] += own[node];
    sums[as_phase_one] += own[node] * std::conj(phase_direction(phase));
    sums[twelfth] += (cube * cube) * (cube * cube);
  }
  sum_directions(sums, exchange);
  const double origin = std::arg(sums[twelfth]) / 12;

  std::vector<double> nominal(nodes.size());
  for (int node = 0; node < nodes.size(); ++node) {
    const int phase = phase_class(nodes.names[node]);
    Direction direction = own[node];
    if (direction == 0.0) direction = sums[phase];
    if (direction == 0.0) direction = phase_direction(phase) * std::polar(1.0, std::arg(sums[as_phase_one]));
    nominal[node] = origin + lattice_step * std::round((std::arg(direction) - origin) / lattice_step);
  }
  return nominal;
}

}  // namespace

AngleFrame find_angle_frame(const Nodes& nodes, const Meters& meters, std::span<const double> positions,
                            Exchange& exchange) {
  std::vector<AngleReading> angles;
  for (int node = 0; node < nodes.size(); ++node) {
    for (const Snapshot& snapshot : meters[node]) {
      // A neutral's angle says nothing of the others.
      const bool is_live = snapshot.magnitude().value_or(1) > 0.1;
      if (const auto angle = snapshot.angle(); angle && is_live)
        angles.push_back({std::polar(1.0, *angle), node, snapshot.step});
    }
  }
  AngleFrame frame;
  std::vector<Direction> turn = common_turn(angles, nodes, static_cast<int>(positions.size()), exchange);
  frame.drift = unwind(turn, positions);
  std::transform(frame.drift.begin(), frame.drift.end(), turn.begin(),
                 [](double angle) { return std::polar(1.0, angle); });
  frame.nominal = nominal_angles(node_directions(angles, turn, nodes.size()), nodes, exchange);
  return frame;
}

}  // namespace mase::tensor
