#pragma once

// Sums over short rows whose length is a multiple of four, with the partial sums in registers. They are for
// use within `vectorised`.

#include <array>
#include <cstring>
#include <span>

#include "linalg/instruction_set.hpp"

namespace mase {

inline LaneOf<4>::Type load_lane(const double* from) {
  LaneOf<4>::Type lane;
  std::memcpy(&lane, from, sizeof lane);
  return lane;
}
inline void store_lane(const LaneOf<4>::Type& lane, double* to) { std::memcpy(to, &lane, sizeof lane); }
inline double lane_total(const LaneOf<4>::Type& lane) { return (lane[0] + lane[2]) + (lane[1] + lane[3]); }

/// Sets `sum`, from `first` on, to Σ_k weights[k] · row_of(k).
template <int Lanes = 8>
inline void weighted_sum(std::span<const double> weights, auto row_of, int length, double* sum,
                         int first = 0) {
  for (; first + 4 * Lanes <= length; first += 4 * Lanes) {
    std::array<LaneOf<4>::Type, Lanes> lanes{};
    for (int k = 0; k < std::ssize(weights); ++k) {
      const double* row = row_of(k) + first;
#pragma GCC unroll 8
      for (int l = 0; l < Lanes; ++l) lanes[l] += weights[k] * load_lane(row + 4 * l);
    }
#pragma GCC unroll 8
    for (int l = 0; l < Lanes; ++l) store_lane(lanes[l], sum + first + 4 * l);
  }
  if constexpr (Lanes > 1) weighted_sum<(Lanes > 4 ? 4 : Lanes - 1)>(weights, row_of, length, sum, first);
}

inline double lane_dot(const double* a, const double* b, int length) {
  std::array<LaneOf<4>::Type, 3> sums{};
#pragma GCC unroll 24
  for (int k = 0; k < length; k += 4)
    sums = {sums[1], sums[2], sums[0] + load_lane(a + k) * load_lane(b + k)};
  return lane_total(sums[0] + sums[1] + sums[2]);
}

inline void lane_add(double factor, const double* from, int length, double* to) {
#pragma GCC unroll 24
  for (int k = 0; k < length; k += 4) store_lane(load_lane(to + k) + factor * load_lane(from + k), to + k);
}

}  // namespace mase
