#pragma once

#include <optional>

#include "core/time.hpp"
#include "io/entry.hpp"
#include "readings/series.hpp"

namespace mase {

/// The first and the last time to report. Earlier steps are estimated only to learn from them, and later ones
/// not at all.
struct WrittenPeriod {
  /// From the keys `from` and `to`.
  static WrittenPeriod of(const Entry& scenario);

  /// Throws `InputError` if the series has times of the other kind, or is `complete` and has none in the
  /// period.
  void check(const Series& series, bool complete, const Place& place) const;

  int first_step(const Series& series) const;
  int end_step(const Series& series) const;

  std::optional<Time> from, to;
};

}  // namespace mase
