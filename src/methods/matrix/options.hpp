#pragma once

#include "estimation/settings.hpp"

namespace mase::matrix {

enum class Solver : std::uint8_t { bayes, als, admm };

struct Options : Settings {
  Solver solver = Solver::bayes;
  std::optional<int> rank;
  bool exact_coupling = true;  ///< For admm.

  void serialize(auto& archive) {
    Settings::serialize(archive);
    archive(solver, rank, exact_coupling);
  }
};

}  // namespace mase::matrix
