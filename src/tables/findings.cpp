#include "tables/findings.hpp"

#include <array>

namespace mase::tables {

std::string_view name_of(Certainty certainty) {
  constexpr std::array<std::string_view, 4> names = {"", "unlikely", "possible", "sure"};
  return names[static_cast<int>(certainty)];
}

std::string_view name_of(Excursion::Kind kind) {
  constexpr std::array<std::string_view, 3> names = {"low", "high", "outage"};
  return names[static_cast<int>(kind)];
}

Certainty certainty_of(double excess, double sigma) {
  // A run has many steps, and at two sigmas one in forty of those just within a limit would be sure.
  constexpr double sure_sigmas = 3, unlikely_sigmas = 2;
  if (excess > 0) return excess > sure_sigmas * sigma ? Certainty::sure : Certainty::possible;
  return -excess < unlikely_sigmas * sigma ? Certainty::unlikely : Certainty::no_finding;
}

}  // namespace mase::tables
