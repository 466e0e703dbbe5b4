#include "formats/opendss/line_constants.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace mase::opendss {
namespace {

using std::numbers::pi;

// Rounded as OpenDSS has them.
constexpr double vacuum_permeability = 12.56637e-7;
constexpr double vacuum_permittivity = 8.854e-12;

/// Carson's P + jQ to fourth order in k, the distance to the image in units of the earth's skin depth / √2.
Complex carson_series(double k, double angle) {
  constexpr double b1 = std::numbers::sqrt2 / 6;
  constexpr double b2 = 1.0 / 16;
  constexpr double b3 = b1 / 15;
  constexpr double b4 = b2 / 24;
  constexpr double c2 = 1.3659315;
  constexpr double c4 = c2 + 1.0 / 4 + 1.0 / 6;
  const auto plain = [&](int n) { return std::pow(k, n) * std::cos(n * angle); };
  const auto logarithmic = [&](int n, double c) {
    return (c - std::log(k)) * plain(n) + std::pow(k, n) * angle * std::sin(n * angle);
  };
  return {pi / 8 - b1 * plain(1) + b2 * logarithmic(2, c2) + b3 * plain(3) - pi / 4 * b4 * plain(4),
          std::log(1.85138 / k) / 2 + b1 * plain(1) - pi / 4 * b2 * plain(2) + b3 * plain(3) -
              b4 * logarithmic(4, c4)};
}

Complex earth_return(const Conductor& a, const Conductor& b, const Earth& earth) {
  const double scale = earth.frequency * vacuum_permeability;  // ωμ/2π
  const double heights = std::abs(a.height) + std::abs(b.height);
  const double across = std::abs(a.x - b.x);
  if (earth.model == EarthModel::carson) {
    return scale * Complex(pi / 4, std::log(658.5 * std::sqrt(earth.resistivity / earth.frequency)));
  }
  if (earth.model == EarthModel::full_carson) {
    const double image = std::hypot(heights, across);
    const double k = 2.8099e-3 * image * std::sqrt(earth.frequency / earth.resistivity);
    return scale * (2.0 * carson_series(k, std::atan2(across, heights)) + Complex(0, std::log(image)));
  }
  const Complex down = heights + 2.0 / std::sqrt(Complex(0, 2 * pi * scale / earth.resistivity));
  return Complex(0, scale) * std::log(std::sqrt(down * down + across * across));
}

/// I₀(x) / I₁(x), from their power series.
Complex bessel_ratio(Complex x) {
  if (std::abs(x) > 35) return 1;
  Complex term = 1;
  Complex i0 = 1;
  Complex i1 = 1;
  for (double k = 1; std::norm(term) > 1e-36; ++k) {
    term *= x * x / (4 * k * k);
    i0 += term;
    i1 += term / (k + 1);
  }
  return i0 / (i1 * x / 2.0);
}

/// With Deri's earth, OpenDSS takes the resistance from the skin effect in a round wire.
double resistance(const Conductor& conductor, const Earth& earth) {
  if (earth.model != EarthModel::deri || conductor.r_dc == 0) return conductor.r_ac;
  const Complex x = Complex(1, 1) * std::sqrt(earth.frequency * vacuum_permeability / conductor.r_dc);
  return (conductor.r_dc * x / 2.0 * bessel_ratio(x)).real();
}

double spacing_between(const Conductor& a, const Conductor& b) {
  return std::hypot(a.x - b.x, a.height - b.height);
}

/// The mean distance from a cable's screen to another conductor's core.
double screen_to_core(const Conductor& cable, const Conductor& other) {
  if (&cable == &other) return cable.screen_radius;
  const double centres = spacing_between(cable, other);
  if (cable.strands == 0) return centres;
  return centres * std::pow(1 - std::pow(cable.screen_radius / centres, cable.strands), 1.0 / cable.strands);
}

/// Cores first, then screens.
Matrix series_impedance(const std::vector<Conductor>& conductors, const Earth& earth) {
  std::vector<const Conductor*> owners;
  owners.reserve(2 * conductors.size());
  for (const Conductor& conductor : conductors) owners.push_back(&conductor);
  for (const Conductor& conductor : conductors) {
    if (conductor.screened) owners.push_back(&conductor);
  }
  const int cores = static_cast<int>(conductors.size());
  Matrix z(static_cast<int>(owners.size()));
  for (int i = 0; i < z.size; ++i) {
    const Conductor& own = *owners[i];
    for (int j = 0; j <= i; ++j) {
      double distance = i < cores ? own.gmr : own.screen_gmr;
      if (j != i)
        distance =
            i >= cores && j < cores ? screen_to_core(own, *owners[j]) : spacing_between(own, *owners[j]);
      z(i, j) = z(j, i) = earth_return(own, *owners[j], earth) -
                          Complex(0, earth.frequency * vacuum_permeability * std::log(distance));
    }
    z(i, i) += i < cores ? resistance(own, earth) : own.screen_resistance;
  }
  return z;
}

Matrix shunt_admittance(const std::vector<Conductor>& conductors, double frequency) {
  const Complex scale(0, 2 * pi * frequency * 2 * pi * vacuum_permittivity);
  Matrix matrix(static_cast<int>(conductors.size()));
  if (std::ranges::any_of(conductors, &Conductor::screened)) {
    for (int i = 0; const Conductor& cable : conductors) {
      if (cable.screened) {
        matrix(i, i) = scale * cable.permittivity /
                       std::log(cable.insulation_outer_radius / cable.insulation_inner_radius);
      }
      ++i;
    }
    return matrix;
  }
  for (int i = 0; i < matrix.size; ++i) {
    const Conductor& a = conductors[i];
    if (a.height <= 0) fail("conductor {} is a bare wire, so its height must be above zero", i + 1);
    for (int j = 0; j < matrix.size; ++j) {
      const Conductor& b = conductors[j];
      const double image = std::hypot(a.x - b.x, a.height + b.height);
      matrix(i, j) = std::log(image / (i == j ? a.radius : spacing_between(a, b))) / scale;
    }
  }
  return inverse(matrix);
}

}  // namespace

LineConstants line_constants(const std::vector<Conductor>& conductors, int kept, const Earth& earth) {
  if (earth.frequency <= 40 || earth.frequency >= 1000)
    fail("a line geometry is supported from 40 to 1000 Hz");
  for (std::size_t i = 0; i < conductors.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      if (spacing_between(conductors[i], conductors[j]) == 0) {
        fail("conductors {} and {} are in the same place", j + 1, i + 1);
      }
    }
  }
  LineConstants result{series_impedance(conductors, earth), shunt_admittance(conductors, earth.frequency)};
  while (result.z.size > kept) result.z = grounded(result.z, result.z.size - 1);
  while (result.y.size > kept) result.y = without(result.y, result.y.size - 1);
  return result;
}

}  // namespace mase::opendss
