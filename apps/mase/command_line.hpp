#pragma once

#include <string>
#include <variant>
#include <vector>

#include "command.hpp"

namespace mase::app {

struct Call {
  const Command* command;
  Arguments arguments;
};

/// A command to call, or text to print: the help or the version. Bad usage is an `InputError`.
std::variant<Call, std::string> parse_command_line(const std::vector<std::string>& arguments);

}  // namespace mase::app
