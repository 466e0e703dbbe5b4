#pragma once

// Readings as arrays of step × channel, whose names are looked at once.

#include <span>
#include <string>
#include <vector>

#include "readings/series.hpp"

namespace mase::library {

/// Numbers that lie anywhere in the caller's memory. A stride of 0 repeats a row or a column.
struct ArrayView {
  double operator()(std::ptrdiff_t step, std::ptrdiff_t channel) const {
    return data[step * step_stride + channel * channel_stride];
  }

  const double* data = nullptr;
  std::ptrdiff_t step_stride = 0;
  std::ptrdiff_t channel_stride = 0;
};

class Channels {
 public:
  /// Throws `InputError` unless the lists are alike in length, and name each channel once.
  Channels(const std::vector<std::string>& locations, const std::vector<std::string>& quantities);

  std::size_t size() const { return catalogue_.channels.size(); }
  /// A series without steps.
  const Series& catalogue() const { return catalogue_; }

  /// NaN in `values` is a gap. Throws `InputError` for a value, a sigma or a time that is none. This and the
  /// arrays must outlive the series.
  Series series(const std::vector<Time>& times, ArrayView values, ArrayView sigmas) const;

 private:
  Reading reading_at(int step, int channel, double value, double sigma) const;

  Series catalogue_;
};

}  // namespace mase::library
