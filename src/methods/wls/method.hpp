#pragma once

#include "estimation/method.hpp"

namespace mase::wls {

/// This method's entry in the registry.
Method method();

}  // namespace mase::wls
