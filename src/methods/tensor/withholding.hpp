#pragma once

#include "methods/tensor/samples.hpp"

namespace mase::tensor {

/// Samples, divided for a trial.
struct Withholding {
  Samples kept, withheld;
};

/// Withholds samples in the pattern of the real gaps: those that a fiber's gaps would cover if they came at
/// another time. All fibers' gaps move alike, so meters that are silent together stay so. A fiber keeps two
/// thirds of its samples at least, and one between any two of its gaps.
Withholding withhold_like_the_gaps(const Samples& samples);

}  // namespace mase::tensor
