#pragma once

#include "estimation/settings.hpp"

namespace mase::wls {

enum class Solver : std::uint8_t { newton, gradient };

struct Options : Settings {
  Solver solver = Solver::newton;
  // For gradient: the bounds on injections, as multiples of the ratings.
  double load_bound = 2;
  double generation_bound = 1;

  void serialize(auto& archive) {
    Settings::serialize(archive);
    archive(solver, load_bound, generation_bound);
  }
};

}  // namespace mase::wls
