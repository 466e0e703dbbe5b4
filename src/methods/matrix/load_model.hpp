#pragma once

// How the loads of a feeder behave over a window, learned from its power readings.
//
// A column is one port's p and q at each step: entry 2t is p, and 2t + 1 is q. It is the sum of four parts,
//
//     s(t) = Σ_f direction_f · x_f(t),    x_f ~ N(mean_f, steady_f + w · moving_f),
//
// whose directions come from the ratings: the load at its rated power factor, the rated generation,
// generation that the feeder does not list, and a drift of the power factor. Only a share of the columns have
// the third, so a column is a mixture of two Gaussians. With d the shape of the part's mean over the window,
//
//     steady = θ₀ d dᵀ   (rank one),    moving = θ₁ (d dᵀ ∘ ρ^|t − t'|) + θ₂ diag(d²),
//
// and each column has its own volatility w, since a few loads jump while most stand still.
//
// Let a column's readings have the covariance C and the deviation r from their mean, and let α = C⁻¹ r. Each
// sweep of EM finds the means by generalised least squares, and moves a variance θ with the kernel K to
//
//     θ ← (ν θ_prior + θ² Σ αᵀKα) / (ν + θ Σ tr C⁻¹K),
//
// and w likewise. The sums over columns are all that the areas add up.

#include <array>
#include <span>
#include <vector>

#include "areas/exchange.hpp"
#include "core/reading.hpp"
#include "estimation/ratings.hpp"

namespace mase::matrix {

enum Component { rated_load, rated_generation, hidden_generation, reactive_drift, part_count };

struct Column {
  /// A reading of one entry.
  struct Sample {
    int entry = 0;
    int reading = 0;  ///< Of the window.
    double value = 0;
    double variance = 0;
    /// Against what the column's other samples predict; set by `LoadModel::complete`.
    double normalized = 0;
  };

  explicit Column(const Rating& rating, bool imbalance = false);

  void add(const Reading& reading, int index);
  double direction(int part, int entry) const { return directions[entry % 2][part]; }

  std::array<std::array<double, part_count>, 2> directions{};  ///< Of p and of q, in kVA.
  double kva;
  /// A difference between the legs of a device. It has no directions: it is as likely one way as the other.
  bool is_imbalance = false;
  std::vector<Sample> samples;
  double volatility = 1;
  double evidence = 0;  ///< How many samples' worth `volatility` rests on.
  double hidden = 0;    ///< The probability that it has hidden generation.
};

class LoadModel {
 public:
  /// Collective. Learns from the columns' samples, and leaves in each what is its own.
  LoadModel(std::span<const double> times, std::span<Column> columns, Exchange& exchange);

  /// The mean and the covariance, row by row, of a column given its samples and the parts' means.
  void complete(Column& column, std::span<double> mean, std::span<double> covariance);

  /// Of the parts' means, row by row; that of part f at step t is number t · `part_count` + f.
  const std::vector<double>& mean_covariance() const { return mean_covariance_; }
  bool has_generation() const { return has_generation_; }

 private:
  using Parts = std::array<double, part_count>;
  enum Kernel { steady, wandering, white, kernel_count };

  /// A column's samples, if it has hidden generation or if it has none.
  struct Hypothesis {
    std::vector<double> precision;  ///< C⁻¹
    std::vector<double> alpha;
    double probability = 0;
  };
  struct Sums;

  void tabulate();
  /// Of two entries, without and with hidden generation.
  std::array<double, 2> covariance_of(const Column& column, int a, int b, double volatility) const;
  std::array<double, 2> mean_of(const Column& column, int entry) const;
  /// Sets `hypotheses_`.
  void weigh(Column& column, double volatility);
  void add_mean_terms(const Column& column, Sums& sums) const;
  void add_variance_terms(Column& column, Sums& sums) const;
  void update_means(Sums& sums);
  void update_variances(Sums& sums);

  int steps_;
  std::vector<double> memory_;  ///< ρ^|t − t'|
  std::vector<double> mean_precision_;
  bool has_generation_ = false;

  std::vector<double> means_;
  std::vector<double> mean_covariance_;
  std::array<Parts, kernel_count> variances_;
  double hidden_share_;

  std::vector<Parts> shapes_;           ///< d, by step.
  std::vector<Parts> steady_, moving_;  ///< By pair of steps.
  std::array<Hypothesis, 2> hypotheses_;
};

}  // namespace mase::matrix
