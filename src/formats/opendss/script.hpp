#pragma once

#include <filesystem>

#include "formats/opendss/arguments.hpp"

namespace mase::opendss {

/// Executes each line of a file, and leaves the context's directory at the file's.
/// Throws `InputError` for a fault in the file, and `Fault` if it cannot be read or is already running.
void run_script(const std::filesystem::path& path, Context& context);

/// `var @name=value`: from then on `@name` stands for the value.
void define_variables(Arguments& arguments);

}  // namespace mase::opendss
