#pragma once

#include <deque>

#include "readings/catalogue.hpp"

namespace mase {

/// A series that its owner adds to, batch after batch.
class GrowingSeries {
 public:
  GrowingSeries();
  GrowingSeries(const GrowingSeries&) = delete;
  GrowingSeries& operator=(const GrowingSeries&) = delete;

  const Series& series() const { return series_; }

  /// Throws `InputError`, and changes nothing, unless all steps of `more` are later than those there are.
  void append(const Series& more);
  void forget_before(int step);

 private:
  Series series_;
  Catalogue catalogue_{series_};
  std::deque<std::vector<Reading>> kept_;  ///< By step, up to the last.
};

}  // namespace mase
