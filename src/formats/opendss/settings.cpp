#include "formats/opendss/settings.hpp"

#include <cmath>

#include "formats/opendss/curves.hpp"

namespace mase::opendss {

double Settings::hour_of_day() const { return std::fmod(hour + second / 3600, 24); }

void Settings::advance(double by_seconds) {
  second += by_seconds;
  if (second < 3600) return;
  hour += std::floor(second / 3600);
  second = std::fmod(second, 3600);
}

bool Settings::runs_over_time() const { return mode == SolutionMode::time || shapes() != ShapeClass::none; }

ShapeClass Settings::shapes() const {
  switch (mode) {
    case SolutionMode::daily:
    case SolutionMode::peak_day:
      return ShapeClass::daily;
    case SolutionMode::yearly:
      return ShapeClass::yearly;
    case SolutionMode::duty:
      return ShapeClass::duty;
    case SolutionMode::time:
      return shapes_in_time_mode;
    default:
      return ShapeClass::none;
  }
}

double Settings::growth() const { return year == 0 ? 1 : std::pow(growth_a_year, year - 1); }

double Settings::load_level() const {
  if (!runs_over_time()) return load_multiplier * growth();
  const bool yearly = mode == SolutionMode::yearly;
  const LoadShape* shape = yearly ? default_yearly : default_daily;
  return (yearly ? 1 : load_multiplier) * growth() * (shape != nullptr ? shape->at(seconds()).real() : 1);
}

}  // namespace mase::opendss
