#include <array>
#include <fstream>

#include <fmt/format.h>

#include "command.hpp"
#include "mase/error.hpp"
#include "results/result_folder.hpp"

namespace mase::app {
namespace {

struct ExampleFile {
  std::string_view name;
  std::string_view text;
};

/// Built in by cmake/embed.cmake, so the program has them wherever it is installed.
constexpr std::array<ExampleFile, 2> example_files = {{
    {
        "scenario.yaml",
#include "example_scenario.inc"
    },
    {
        "village.dss",
#include "example_feeder.inc"
    },
}};

void refuse_to_overwrite(const std::filesystem::path& file, std::string_view text) {
  if (!std::filesystem::exists(file)) return;
  if (std::ifstream stream(file, std::ios::binary);
      std::filesystem::is_regular_file(file) &&
      std::string(std::istreambuf_iterator<char>(stream), {}) == text)
    return;
  throw InputError({file.string()}, "this exists, and is not the example's; name another folder");
}

int call_example(Context& context, const Arguments& arguments) {
  const std::filesystem::path& folder = arguments.request.out;
  const ResultFolder lock(folder);
  for (const ExampleFile& file : example_files) refuse_to_overwrite(folder / file.name, file.text);
  for (const ExampleFile& file : example_files) write_text(folder / file.name, file.text);
  context.observer.notice(
      fmt::format("Wrote the example. Try: mase run {}", (folder / "scenario.yaml").string()));
  return done;
}

}  // namespace

const Command example_command{"example", "DIR", "Write a small scenario and its feeder to start from",
                              R"(  mase example village
)",
                              call_example};

}  // namespace mase::app
