#pragma once

#include "estimation/method.hpp"

namespace mase::tensor {

/// This method's entry in the registry.
Method method();

}  // namespace mase::tensor
