#pragma once

#include "estimation/method.hpp"

namespace mase {

const MethodRegistry& built_in_methods();

}  // namespace mase
