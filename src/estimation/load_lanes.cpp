#include "estimation/load_lanes.hpp"

#include <algorithm>

#include "linalg/block_kernels.hpp"

namespace mase {
namespace {

template <class Pairs>
Pairs product(const Pairs& a, const Pairs& b) {
  return {a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

double total_of(const LoadLanes::Lane& lane) { return (lane[0] + lane[1]) + (lane[2] + lane[3]); }

void set_lane(auto& pairs, std::size_t lane, Complex value) {
  pairs.re[lane] = value.real();
  pairs.im[lane] = value.imag();
}

}  // namespace

void LoadLanes::arrange(const Ratings& ratings, const KronReduction& network) {
  const int loads = static_cast<int>(ratings.loaded.size());
  packs_.assign((loads + 3) / 4, {});
  terms_.clear();
  terms_.reserve(packs_.size());
  for (int load = 0; load < loads; ++load) {
    Pack& pack = packs_[load / 4];
    const int lane = load % 4;
    if (lane == 0) pack.first_term = static_cast<int>(terms_.size());
    pack.kva[lane] = ratings.loaded[load].kva();
    std::size_t place = pack.first_term;
    for (const LoadTerm& term : ratings.terms_of(load)) {
      const int from = network.slot(term.leg.from);
      if (place == terms_.size()) {
        Terms& added = terms_.emplace_back();
        added.from = added.to = {from, from, from, from};
      }
      Terms& terms = terms_[place++];
      terms.from[lane] = from;
      terms.weight[lane] = term.weight;
      terms.is_power[lane] = ratings.loaded[load].neutral ? 0 : 1;
      if (term.leg.to == ground) continue;
      terms.to[lane] = network.slot(term.leg.to);
      terms.has_to[lane] = 1;
      pack.is_grounded = false;
    }
    pack.end_term = static_cast<int>(terms_.size());
  }
}

void LoadLanes::set_priors(std::span<const Problem::Prior> priors) {
  bool has_levels = false;
  for (std::size_t load = 0; load < priors.size(); ++load) {
    const Problem::Prior& prior = priors[load];
    Pack& pack = packs_[load / 4];
    set_lane(pack.mean, load % 4, prior.mean);
    pack.variances.p[load % 4] = prior.variance.real();
    pack.variances.q[load % 4] = prior.variance.imag();
    pack.variances.cross[load % 4] = prior.covariance;
    has_levels = has_levels || prior.per_level != decltype(prior.per_level){};
  }
  per_level_.assign(has_levels ? packs_.size() : 0, {});
  for (std::size_t load = 0; load < priors.size() && has_levels; ++load) {
    for (int g = 0; g < Problem::levels; ++g)
      set_lane(per_level_[load / 4][g], load % 4, priors[load].per_level[g]);
  }
}

void LoadLanes::set_powers(std::span<const Complex> s) {
  for (Pack& pack : packs_) pack.s = pack.step = {};
  for (std::size_t load = 0; load < s.size(); ++load) set_lane(packs_[load / 4].s, load % 4, s[load]);
}

inline std::array<LoadLanes::Pairs, 2> LoadLanes::across(const Pack& pack, const Terms& terms,
                                                         std::span<const Lane> x) {
  const auto gather = [&](const std::array<int, 4>& slots) {
    const std::array<Lane, 4> rows = {x[slots[0]], x[slots[1]], x[slots[2]], x[slots[3]]};
    std::array<Lane, 4> parts;
    kernels::transpose_tile(rows.data(), 1, parts.data(), 1);
    return parts;
  };
  std::array<Lane, 4> parts = gather(terms.from);
  if (!pack.is_grounded) {
    const std::array<Lane, 4> other = gather(terms.to);
    for (int k = 0; k < 4; ++k) parts[k] -= terms.has_to * other[k];
  }
  return {{{parts[0], parts[1]}, {parts[2], parts[3]}}};
}

inline void LoadLanes::add_across(const Pack& pack, const Terms& terms, const Pairs& to_v,
                                  const Pairs& to_lambda, std::span<Lane> right) {
  const std::array<Lane, 4> parts = {to_v.re, to_v.im, to_lambda.re, to_lambda.im};
  std::array<Lane, 4> rows;
  kernels::transpose_tile(parts.data(), 1, rows.data(), 1);
  for (int k = 0; k < 4; ++k) right[terms.from[k]] += rows[k];
  for (int k = 0; k < 4 && !pack.is_grounded; ++k) right[terms.to[k]] -= terms.has_to[k] * rows[k];
}

inline LoadLanes::Pairs LoadLanes::per_volt(const Terms& terms, const Pairs& v) {
  const Lane re = terms.is_power * v.re + (1 - terms.is_power), im = terms.is_power * v.im;
  const Lane scale = 1 / (re * re + im * im);
  return {re * scale, -im * scale};
}

inline LoadLanes::Pairs LoadLanes::add_levels(Pairs sum, const PerLevel& per_level, Levels levels) {
  for (int g = 0; g < Problem::levels; ++g) {
    sum.re += levels[g] * per_level[g].re;
    sum.im += levels[g] * per_level[g].im;
  }
  return sum;
}

void LoadLanes::freeze(std::span<const Lane> x) {
  factored_per_level_ = per_level_;
  vectorised([&] {
    for (Pack& pack : packs_) {
      pack.factored = pack.variances;
      for (Terms& terms : terms_of(pack)) {
        const Pairs w = per_volt(terms, across(pack, terms, x)[0]);
        terms.per_volt = {terms.weight * w.re, terms.weight * w.im};
      }
    }
  });
}

void LoadLanes::add_terms(std::span<const Lane> x, Levels levels, std::span<Lane> right,
                          std::span<double, Problem::levels> by_level) {
  vectorised([&] {
    std::array<Lane, Problem::levels> sums{};
    for (std::size_t k = 0; k < packs_.size(); ++k) {
      Pack& pack = packs_[k];
      Pairs gradient = pack.step;  // Jᵀ(λ, μ)
      Pairs to_v, to_lambda;
      for (const Terms& terms : terms_of(pack)) {
        // The last term's part waits, to be added with that of the step.
        if (&terms != &terms_[pack.first_term]) add_across(pack, (&terms)[-1], to_v, to_lambda, right);
        const auto [v, lambda] = across(pack, terms, x);
        const Pairs w = per_volt(terms, v), current = product(pack.s, w);
        const Pairs multiplier = product(lambda, {terms.weight * w.re, terms.weight * w.im});
        gradient = {gradient.re + multiplier.re, gradient.im - multiplier.im};
        const Pairs by_v = product(multiplier, current);
        to_v = {-terms.is_power * by_v.re, terms.is_power * by_v.im};
        to_lambda = {terms.weight * current.re, -terms.weight * current.im};
      }
      Pairs mean = pack.mean;
      if (!per_level_.empty()) {
        mean = add_levels(mean, per_level_[k], levels);
        for (int g = 0; g < Problem::levels; ++g)
          sums[g] += per_level_[k][g].re * gradient.re + per_level_[k][g].im * gradient.im;
      }
      const Pairs shift = pack.variances.times(gradient);
      pack.step = {mean.re + shift.re - pack.s.re, mean.im + shift.im - pack.s.im};
      for (int term = pack.end_term - 1; term >= pack.first_term; --term) {
        const Pairs current = product(pack.step, terms_[term].per_volt);
        add_across(pack, terms_[term], to_v, {to_lambda.re + current.re, to_lambda.im - current.im}, right);
        to_v = to_lambda = {};
      }
    }
    for (int g = 0; g < Problem::levels; ++g) by_level[g] += total_of(sums[g]);
  });
}

double LoadLanes::complete_step(std::span<const Lane> dx, Levels level_steps) {
  Largest largest;
  vectorised([&] {
    Lane most{}, sum{};
    for (std::size_t k = 0; k < packs_.size(); ++k) {
      Pack& pack = packs_[k];
      Pairs gradient;
      for (const Terms& terms : terms_of(pack)) {
        const Pairs multiplier = product(across(pack, terms, dx)[1], terms.per_volt);
        gradient = {gradient.re + multiplier.re, gradient.im - multiplier.im};
      }
      const Pairs shift = pack.factored.times(gradient);
      Pairs step{pack.step.re + shift.re, pack.step.im + shift.im};
      if (!factored_per_level_.empty()) step = add_levels(step, factored_per_level_[k], level_steps);
      pack.step = step;
      const Lane rated = pack.kva * pack.kva, present = pack.s.re * pack.s.re;
      const Lane square = (step.re * step.re + step.im * step.im) / (rated > present ? rated : present);
      most = square > most ? square : most;
      sum += square;
    }
    largest.add_squares(std::max({most[0], most[1], most[2], most[3]}), total_of(sum));
  });
  return largest.value();
}

void LoadLanes::advance(double length, std::span<Complex> s) {
  vectorised([&] {
    for (std::size_t first = 0; first < s.size(); first += 4) {
      Pack& pack = packs_[first / 4];
      pack.s = {pack.s.re + length * pack.step.re, pack.s.im + length * pack.step.im};
      pack.step = {};
      for (std::size_t lane = 0; lane < 4; ++lane) {
        if (first + lane < s.size()) s[first + lane] = {pack.s.re[lane], pack.s.im[lane]};
      }
    }
  });
}

double LoadLanes::sum_of_squares(Levels levels) const {
  double total = 0;
  vectorised([&] {
    Lane sum{};
    for (std::size_t k = 0; k < packs_.size(); ++k) {
      const Pack& pack = packs_[k];
      const Pairs mean = per_level_.empty() ? pack.mean : add_levels(pack.mean, per_level_[k], levels);
      const Lane precision = 1 / pack.variances.p, q_per_p = pack.variances.cross * precision;
      const Lane p = pack.s.re - mean.re, q = pack.s.im - mean.im - q_per_p * p;
      sum += p * p * precision + q * q / (pack.variances.q - q_per_p * pack.variances.cross);
    }
    total = total_of(sum);
  });
  return total;
}

}  // namespace mase
