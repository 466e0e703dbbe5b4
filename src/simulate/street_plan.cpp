#include "simulate/street_plan.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/angles.hpp"

namespace mase::simulate {
namespace {

using Point = std::complex<double>;
using ByPhase = std::array<std::complex<double>, 3>;

constexpr double span_metres = 40;

/// The land that a street and its side streets serve.
struct Strip {
  Point heading;  ///< Of length 1.
  double length;
  double width;
};

class StreetPlanner {
 public:
  StreetPlanner(bool three_phase, Random random) : three_phase_(three_phase), random_(random) {}

  /// Adds about `nodes` nodes, beginning next to the pole `from`.
  void lay(int from, unsigned phases, int nodes, const Strip& strip) {
    const int per_pole = std::popcount(phases);
    const int affordable = std::max(1, nodes / per_pole);
    const bool is_last = strip.width < 3 * span_metres || affordable < 6;
    const int length =
        is_last ? affordable : std::clamp(static_cast<int>(strip.length / span_metres), 1, affordable / 2);
    const int sides = is_last ? 0 : std::clamp(static_cast<int>(8 * strip.length / strip.width), 1, length);
    const Point origin = poles[from].place, stride = strip.heading * (strip.length / length);
    const int target = nodes_ + nodes;
    for (int k = 1, side = 0; k <= length; ++k) {
      const Point jitter(0.4 * random_.uniform() - 0.2, 0.4 * random_.uniform() - 0.2);
      from = add_pole(from, phases, origin + stride * (static_cast<double>(k) + jitter));
      if (side == sides || (2 * side + 1) * length > 2 * sides * k) continue;
      const int spare = target - nodes_ - (length - k) * per_pole;
      const double weight = side + 1 == sides ? 1 : (0.6 + 0.8 * random_.uniform()) / (sides - side);
      const Point turn(0, side++ % 2 == 0 ? 1 : -1);
      branch_off(from, static_cast<int>(spare * weight),
                 {strip.heading * turn, 0.45 * strip.width, 2 * strip.length / sides});
    }
  }

  std::vector<Pole> poles{Pole{}};

 private:
  int add_pole(int parent, unsigned phases, Point place) {
    Pole& pole = poles.emplace_back(Pole{parent, phases, place});
    pole.power_factor = 0.9 + 0.08 * random_.uniform();
    const double occupancy = phases == 0b111 ? 0.45 : 0.75;
    for (int phase = 0; phase < 3; ++phase) {
      if (!pole.has(phase)) continue;
      ++nodes_;
      if (random_.uniform() > occupancy) continue;
      pole.load_kw[phase] = std::exp(0.5 * random_.normal());
      load_[phase] += pole.load_kw[phase];
      if (random_.uniform() < 0.15) pole.solar_kw[phase] = pole.load_kw[phase] * (0.6 + random_.uniform());
    }
    return static_cast<int>(poles.size()) - 1;
  }

  /// A small side street takes the phases that have the least load so far, as a planner would choose.
  void branch_off(int from, int nodes, const Strip& strip) {
    const int wanted = three_phase_ || nodes > 90 ? 3 : nodes > 8 && random_.uniform() < 0.15 ? 2 : 1;
    std::array order = {0, 1, 2};
    std::ranges::stable_sort(order, {}, [&](int phase) { return load_[phase]; });
    unsigned phases = 0;
    for (const int phase : order) {
      if (poles[from].has(phase) && std::popcount(phases) < wanted) phases |= 1U << phase;
    }
    if (nodes >= std::popcount(phases)) lay(from, phases, nodes, strip);
  }

  bool three_phase_;
  Random random_;
  int nodes_ = 0;
  std::array<double, 3> load_{};
};

void scale_customers(std::vector<Pole>& poles, double total_kw) {
  double sum = 0;
  for (const Pole& pole : poles) sum = std::accumulate(pole.load_kw.begin(), pole.load_kw.end(), sum);
  for (Pole& pole : poles) {
    for (double& kw : pole.load_kw) kw *= total_kw / sum;
    for (double& kw : pole.solar_kw) kw *= total_kw / sum;
  }
}

std::complex<double> nominal_phasor(int phase) { return std::polar(1.0, radians(-120.0 * phase)); }

/// The amperes in each pole's line, at rated load and nominal voltage.
std::vector<ByPhase> line_currents(const std::vector<Pole>& poles) {
  std::vector<ByPhase> amps(poles.size());
  for (std::size_t k = poles.size() - 1; k > 0; --k) {
    const std::complex<double> per_kw(1, -std::tan(std::acos(poles[k].power_factor)));
    for (int phase = 0; phase < 3; ++phase) {
      amps[k][phase] += poles[k].load_kw[phase] * per_kw * nominal_phasor(phase) * (std::sqrt(3) / feeder_kv);
      amps[poles[k].parent][phase] += amps[k][phase];
    }
  }
  return amps;
}

/// Chooses each line's conductor, and returns the largest drop of voltage in p.u.
double size_lines(std::vector<Pole>& poles) {
  constexpr double economic_loading = 0.3;
  const std::vector<ByPhase> amps = line_currents(poles);
  std::vector<std::array<double, 3>> drop(poles.size());
  double largest = 0;
  for (std::size_t k = 1; k < poles.size(); ++k) {
    Pole& pole = poles[k];
    const auto& [a, b, c] = amps[k];
    const double most = std::max({std::abs(a), std::abs(b), std::abs(c)});
    while (pole.conductor + 1 < std::ssize(conductors) &&
           most > economic_loading * conductors[pole.conductor].amps) {
      ++pole.conductor;
    }
    const double km = std::abs(pole.place - poles[pole.parent].place) / 1000;
    for (int phase = 0; phase < 3; ++phase) {
      if (!pole.has(phase)) continue;
      const auto volts =
          km * (conductors[pole.conductor].impedance * amps[k][phase] + mutual_impedance * (a + b + c));
      drop[k][phase] = drop[pole.parent][phase] + (volts / nominal_phasor(phase)).real();
      largest = std::max(largest, drop[k][phase]);
    }
  }
  return largest * std::sqrt(3) / (1000 * feeder_kv);
}

}  // namespace

double feeder_kw(int nodes) { return 1500 * std::pow(nodes / 100.0, 0.36); }

std::vector<Pole> plan_streets(int nodes, bool three_phase, Random random) {
  constexpr double planned_drop = 0.05;
  const double land = 3 * span_metres * span_metres * nodes / (three_phase ? 3 : 1.4);
  StreetPlanner planner(three_phase, random);
  planner.lay(0, 0b111, nodes - 3, {1, std::sqrt(2 * land), std::sqrt(land / 2)});
  std::vector<Pole> poles = std::move(planner.poles);
  poles.back().load_kw[std::countr_zero(poles.back().phases)] = 1;  // so that no feeder is without load
  scale_customers(poles, feeder_kw(nodes));
  const double stretch = planned_drop / size_lines(poles);
  for (Pole& pole : poles) pole.place *= stretch;
  return poles;
}

}  // namespace mase::simulate
