#pragma once

// The options of `Set`.

#include "formats/opendss/arguments.hpp"

namespace mase::opendss {

/// Sets the remaining arguments as options, for `Set` and `Solve`.
void set_options(Arguments& arguments);

/// Makes file names relative to another folder, for `CD` and `Set DataPath`.
void change_directory(const Value& folder);

}  // namespace mase::opendss
