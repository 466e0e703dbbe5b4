// The unknown powers of least_squares.hpp, with four loads in the lanes of each vector.
#pragma once

#include "estimation/problem.hpp"
#include "linalg/convergence.hpp"
#include "powerflow/kron_reduction.hpp"

namespace mase {

/// Its arguments `x`, `right` and `dx` are by slot, with a node's v and λ in one vector.
class LoadLanes {
 public:
  using Lane = LaneOf<4>::Type;
  using Levels = std::span<const double, Problem::levels>;

  /// Call it whenever either has changed.
  void arrange(const Ratings& ratings, const KronReduction& network);
  void set_priors(std::span<const Problem::Prior> priors);
  void set_powers(std::span<const Complex> s);
  /// Keeps the priors and the voltages that K is being factored with.
  void freeze(std::span<const Lane> x);

  /// Before `add_terms` it is the rows' part of Jᵀ(λ, μ). After that it is the change of s if no multiplier
  /// changed, and after `complete_step` the whole change.
  Complex step(int load) const {
    return {packs_[load / 4].step.re[load % 4], packs_[load / 4].step.im[load % 4]};
  }
  void add_to_step(int load, Complex change) {
    packs_[load / 4].step.re[load % 4] += change.real();
    packs_[load / 4].step.im[load % 4] += change.imag();
  }

  /// Adds the loads' terms to the right-hand side, and to that of the levels.
  void add_terms(std::span<const Lane> x, Levels levels, std::span<Lane> right,
                 std::span<double, Problem::levels> by_level);
  /// Returns the largest change of a load, over its size.
  double complete_step(std::span<const Lane> dx, Levels level_steps);
  /// Takes that much of the step, and copies the powers to `s`.
  void advance(double length, std::span<Complex> s);
  /// Of the powers about their priors.
  double sum_of_squares(Levels levels) const;

 private:
  /// Four complex numbers.
  struct Pairs {
    Lane re{}, im{};
  };
  /// Four of R.
  struct Variances {
    Pairs times(const Pairs& by) const { return {p * by.re + cross * by.im, q * by.im + cross * by.re}; }

    Lane p{1, 1, 1, 1}, q{1, 1, 1, 1}, cross{};
  };
  /// One `LoadTerm` of each of four loads. Where a load has fewer, the weight is 0.
  struct Terms {
    std::array<int, 4> from{}, to{};
    Lane weight{};
    Lane is_power{};  ///< 0 at a neutral, where the unknown is a current.
    Lane has_to{};    ///< 0 against ground.
    Pairs per_volt;   ///< As factored, with the weight.
  };
  struct Pack {
    Pairs s, step, mean;
    Variances variances, factored;
    Lane kva{1, 1, 1, 1};
    int first_term = 0, end_term = 0;
    bool is_grounded = true;  ///< No term has a `to`.
  };
  using PerLevel = std::array<Pairs, Problem::levels>;

  std::span<Terms> terms_of(const Pack& pack) {
    return std::span(terms_).subspan(pack.first_term, pack.end_term - pack.first_term);
  }
  /// The v and the λ across the terms.
  static std::array<Pairs, 2> across(const Pack& pack, const Terms& terms, std::span<const Lane> x);
  static void add_across(const Pack& pack, const Terms& terms, const Pairs& to_v, const Pairs& to_lambda,
                         std::span<Lane> right);
  static Pairs per_volt(const Terms& terms, const Pairs& v);
  static Pairs add_levels(Pairs sum, const PerLevel& per_level, Levels levels);

  LaneVector<Pack> packs_;
  LaneVector<Terms> terms_;
  LaneVector<PerLevel> per_level_, factored_per_level_;  ///< By pack; empty if no prior follows a level.
};

}  // namespace mase
