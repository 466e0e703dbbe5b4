#pragma once

#include "estimation/settings.hpp"

namespace mase::tensor {

enum class Solver : std::uint8_t { bayes, admm, nls };

struct Options : Settings {
  Solver solver = Solver::bayes;
  std::optional<int> rank;
  bool series_grows = false;
  // For admm and nls.
  bool standardise = true;
  std::optional<double> ridge;

  void serialize(auto& archive) {
    Settings::serialize(archive);
    archive(solver, rank, series_grows, standardise, ridge);
  }
};

}  // namespace mase::tensor
