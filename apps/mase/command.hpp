#pragma once

#include <map>
#include <optional>
#include <string_view>

#include "engine/context.hpp"

namespace mase::app {

/// An option of one command, beside `--out`, `--set` and `--help`.
struct Option {
  const char* name;
  const char* value;  ///< What it takes, for the help; null for a switch.
  const char* help;
  bool required = false;
};

/// What the user gave a command.
struct Arguments {
  bool has(const std::string& option) const { return options.contains(option); }
  /// Nothing if the option is absent. A value that is not such a number is an `InputError`.
  std::optional<int> integer(const std::string& option, int least, int most) const;
  /// The same for numbers with commas between them.
  std::vector<int> integers(const std::string& option, int least, int most) const;

  Request request;
  std::map<std::string, std::string> options;
};

/// One of the program's commands: its help, and the library call behind it.
struct Command {
  std::string_view name;
  /// What its one argument is, if it has one. A SCENARIO comes with `--set`, and a DIR is the same as
  /// `--out`.
  std::string_view input;
  std::string_view purpose;
  std::string_view examples;
  int (*call)(Context&, const Arguments&);  ///< Runs on rank 0, and returns the exit code.
  std::vector<Option> options = {};
  ControllerFactory controllers = {};  ///< For areas that do something other than estimate.
};

extern const Command run_command;
extern const Command check_command;
extern const Command calibrate_command;
extern const Command powerflow_command;
extern const Command generate_command;
extern const Command simulate_command;
extern const Command sweep_command;
extern const Command bench_command;
extern const Command report_command;
extern const Command export_command;
extern const Command example_command;

}  // namespace mase::app
