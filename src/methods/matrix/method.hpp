#pragma once

#include "estimation/method.hpp"

namespace mase::matrix {

/// This method's entry in the registry.
Method method();

}  // namespace mase::matrix
