#pragma once

#include "formats/opendss/arguments.hpp"

namespace mase::opendss {

/// Carries out one line of a script. Throws `Fault` or, from a file that it runs in turn, `InputError`.
void execute(Arguments& line);

}  // namespace mase::opendss
