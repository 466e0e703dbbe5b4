#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>

#include "areas/link_faults.hpp"

namespace mase {

enum class Method : std::uint8_t { tensor, matrix, wls };
enum class Solver : std::uint8_t { bayes, admm, nls, als, newton, gradient };
enum class BadData : std::uint8_t { report, remove, off };

inline constexpr std::array<std::string_view, 3> method_names = {"tensor", "matrix", "wls"};
inline constexpr std::array<std::string_view, 6> solver_names = {"bayes", "admm",   "nls",
                                                                 "als",   "newton", "gradient"};

constexpr std::string_view name_of(Method method) { return method_names[static_cast<int>(method)]; }
constexpr std::string_view name_of(Solver solver) { return solver_names[static_cast<int>(solver)]; }

/// The part of a scenario that estimators see; docs/scenarios.md describes each key.
/// Where a value is absent, the solver chooses.
struct Settings {
  Method method = Method::tensor;
  Solver solver = Solver::bayes;
  std::optional<int> rank;
  std::optional<int> window;
  std::optional<int> iterations;
  std::optional<double> tolerance;
  int seed = 1;
  bool uncertainty = true;
  BadData bad_data = BadData::report;

  // Tensor admm and nls.
  bool standardise = true;
  std::optional<double> ridge;

  // With a feeder.
  double source_sigma = 0.03;
  bool unknown_angle_reference = false;
  bool rated_pseudo_measurements = false;
  bool exact_coupling = true;

  // Wls gradient: the bounds on injections, as multiples of the ratings.
  double load_bound = 2;
  double generation_bound = 1;

  // The admm and gradient solvers.
  LinkFaults links;

  void serialize(auto& archive) {
    archive(method, solver, rank, window, iterations, tolerance, seed, uncertainty, bad_data);
    archive(standardise, ridge);
    archive(source_sigma, unknown_angle_reference, rated_pseudo_measurements, exact_coupling);
    archive(load_bound, generation_bound, links.drop, links.delay);
  }
};

}  // namespace mase
