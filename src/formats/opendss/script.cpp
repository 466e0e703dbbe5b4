#include "formats/opendss/script.hpp"

#include <algorithm>

#include "core/text.hpp"
#include "formats/opendss/commands.hpp"
#include "formats/opendss/context.hpp"
#include "formats/opendss/files.hpp"

namespace mase::opendss {
namespace {

/// A name that is followed by `=` is being defined, and stays.
std::string with_variables_replaced(std::string_view line, const Context& context) {
  std::string result;
  for (std::size_t at = line.find('@'); at != std::string_view::npos; at = line.find('@')) {
    result += line.substr(0, at);
    const std::string_view name = line.substr(at, line.find_first_of(" \t,=.|)]}\"'!", at) - at);
    line.remove_prefix(at + name.size());
    const auto variable = context.variables.find(lower(name));
    result += variable == context.variables.end() || trim(line).starts_with('=') ? name : variable->second;
  }
  return result += line;
}

void execute_line(std::string_view lowered, std::string_view written, Context& context) {
  try {
    Arguments arguments({lowered, written, false, context});
    execute(arguments);
  } catch (const Unsupported& fault) {
    context.refuse(context.origin, fault.what());
  } catch (const Unbuildable&) {
    // Its reasons are noted, and later lines may add to them.
  } catch (const Fault& fault) {
    context.refuse(context.origin, fault.what());
    throw context.refusal();
  }
}

void refuse_cycle(const std::filesystem::path& path, const Context& context) {
  std::string cycle;
  for (const std::filesystem::path& running : context.running) {
    std::error_code error;
    if (!cycle.empty() || std::filesystem::equivalent(running, path, error)) {
      cycle += running.filename().string() + " -> ";
    }
  }
  if (!cycle.empty())
    fail("Redirect cycle: {}{}; remove one of these redirects", cycle, path.filename().string());
}

}  // namespace

void run_script(const std::filesystem::path& path, Context& context) {
  refuse_cycle(path, context);
  const std::string text = read_text(path);
  const std::string lowered = lower(text);
  const Origin caller = context.origin;
  const std::string& file = context.file_names.emplace_back(path.string());
  context.running.push_back(path);
  context.directory = path.parent_path();

  std::optional<Origin> open_comment;
  std::string_view rest = lowered;
  for (long number = 1; !rest.empty(); ++number) {
    const std::string_view line = take_line(rest);
    const std::string_view written = std::string_view(text).substr(line.data() - lowered.data(), line.size());
    context.origin = {&file, number};
    if (!open_comment && trim(line).starts_with("/*")) open_comment = context.origin;
    if (open_comment) {
      if (line.find("*/") != std::string_view::npos) open_comment.reset();
    } else if (context.variables.empty()) {
      execute_line(line, written, context);
    } else {
      const std::string replaced = with_variables_replaced(written, context);
      execute_line(lower(replaced), replaced, context);
    }
  }
  if (open_comment) {
    context.origin = *open_comment;
    context.warn("this comment is never closed by */, so the rest of the file is skipped");
  }
  context.running.pop_back();
  context.origin = caller;
}

void define_variables(Arguments& arguments) {
  constexpr std::size_t longest = 100'000;
  while (const std::optional<Argument> argument = arguments.next()) {
    if (!argument->name.starts_with('@')) continue;
    std::string_view written = argument->value.written;
    if (argument->value.enclosed) written = {written.data() - 1, written.size() + 2};
    if (written.size() > longest) fail("a variable holds {} characters at most", longest);
    arguments.context().variables[std::string(argument->name)] = written;
  }
}

}  // namespace mase::opendss
