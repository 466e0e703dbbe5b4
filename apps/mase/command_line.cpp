#include "command_line.hpp"

#include <array>
#include <sstream>

#include <boost/program_options.hpp>
#include <fmt/format.h>

#include "core/text.hpp"
#include "mase/error.hpp"

namespace mase::app {
namespace {

namespace po = boost::program_options;

constexpr std::array commands = {&run_command,      &check_command,    &calibrate_command, &powerflow_command,
                                 &generate_command, &simulate_command, &sweep_command,     &bench_command,
                                 &report_command,   &export_command,   &example_command};
constexpr std::string_view version = "mase " MASE_VERSION "\n";

std::string overview() {
  std::string list, examples;
  for (const Command* command : commands) {
    list +=
        fmt::format("  {:<22}{}\n", fmt::format("{} {}", command->name, command->input), command->purpose);
    examples += command->examples;
  }
  return fmt::format(R"(mase estimates the voltage and power at every node of a distribution grid.

Usage: [mpirun -n N] mase COMMAND INPUT [OPTIONS]
       mase [COMMAND] --help
       mase --version

Commands:
{}
Examples:
{}
Exit codes: 0 done; 1 an internal or system failure; 2 bad input or usage;
3 results written, but some step did not converge.
)",
                     list, examples);
}

const Command& find_command(const std::string& name) {
  std::vector<std::string> names;
  for (const Command* command : commands) {
    if (command->name == name) return *command;
    names.emplace_back(command->name);
  }
  const std::string hint = suggestion(name, names);
  throw InputError(fmt::format("unknown command {}{}", in_quotes(name),
                               hint.empty() ? "; use one of " + list_some(names, names.size()) : hint));
}

po::options_description describe_options(const Command& command) {
  po::options_description shown("Options", 100);
  for (const Option& option : command.options) {
    if (option.value == nullptr) {
      shown.add_options()(option.name, option.help);
    } else {
      shown.add_options()(option.name, po::value<std::string>()->value_name(option.value), option.help);
    }
  }
  const std::string default_out(command.input.ends_with("DIR") ? command.input : "results");
  shown.add_options()("out", po::value<std::string>()->value_name("DIR")->default_value(default_out),
                      "Folder for the results");
  if (command.input == "SCENARIO") {
    shown.add_options()("set", po::value<std::vector<std::string>>()->value_name("KEY=VALUE"),
                        "Override a scenario key; repeatable, with dots for nesting");
  }
  shown.add_options()("help,h", "Show this help");
  return shown;
}

std::string help_of(const Command& command) {
  std::string usage = fmt::format("{} {}", command.name, command.input);
  for (const Option& option : command.options) {
    if (option.required) usage = fmt::format("{} --{} {}", trim(usage), option.name, option.value);
  }
  std::ostringstream options;
  options << describe_options(command);
  return fmt::format("{}.\n\nUsage: [mpirun -n N] mase {} [OPTIONS]\n\n{}\nExamples:\n{}", command.purpose,
                     usage, options.str(), command.examples);
}

std::variant<Call, std::string> parse_options(const Command& command, const std::vector<std::string>& words) {
  po::options_description all = describe_options(command);
  po::positional_options_description positional;
  if (!command.input.empty()) {
    all.add_options()("input", po::value<std::string>());
    positional.add("input", 1);
  }
  const auto misuse = [&](std::string_view fault) {
    return InputError(fmt::format("{}; see mase {} --help", fault, command.name));
  };
  po::variables_map values;
  try {
    const auto style = po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    po::store(po::command_line_parser(words).options(all).positional(positional).style(style).run(), values);
  } catch (const po::error& error) {
    throw misuse(error.what());
  }
  if (values.contains("help")) return help_of(command);

  const auto text = [&](const char* name) {
    return values[name].empty() ? "" : values[name].as<std::string>();
  };
  Arguments arguments{{text("input"), text("out"), {}}, {}};
  if (command.input.ends_with("DIR") && values["out"].defaulted()) arguments.request.out = text("input");
  if (command.input == "DIR") arguments.request.input = arguments.request.out;
  if (values.contains("set")) arguments.request.overrides = values["set"].as<std::vector<std::string>>();
  if (!command.input.empty() && arguments.request.input.empty())
    throw misuse(fmt::format("mase {} needs a {}", command.name, command.input));
  if (arguments.request.out.empty()) throw InputError("--out is empty; name a folder");
  for (const Option& option : command.options) {
    if (values.contains(option.name)) {
      arguments.options[option.name] = option.value == nullptr ? "" : text(option.name);
    } else if (option.required) {
      throw misuse(fmt::format("mase {} needs --{} {}", command.name, option.name, option.value));
    }
  }
  return Call{&command, arguments};
}

}  // namespace

std::variant<Call, std::string> parse_command_line(const std::vector<std::string>& arguments) {
  if (arguments.empty()) throw InputError("no command given\n\n" + overview());
  const std::string& first = arguments[0];
  if (first == "--help" || first == "-h" || first == "help") return overview();
  if (first == "--version") return std::string(version);
  return parse_options(find_command(first), {arguments.begin() + 1, arguments.end()});
}

}  // namespace mase::app
