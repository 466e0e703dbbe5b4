#pragma once

#include <vector>

namespace mase {

/// How a step came out, as one byte. Format 1 has only the first two.
enum StepFlag : char { step_failed = 0, step_trusted = 1, step_misfit = 2 };

}  // namespace mase
