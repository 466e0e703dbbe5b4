#include <array>
#include <fstream>

#include <fmt/format.h>

#include "command.hpp"
#include "mase/error.hpp"
#include "results/result_folder.hpp"

// Clang would hold the embedded text to the 65,536 characters that the standard promises.
#pragma GCC diagnostic ignored "-Woverlength-strings"

namespace mase::app {
namespace {

struct ExampleFile {
  std::string_view name;
  std::string_view text;
};

/// Built in by cmake/embed.cmake, so the program has them wherever it is installed.
constexpr std::array<ExampleFile, 7> example_files = {{
    {
        "scenario.yaml",
#include "example_scenario.inc"
    },
    {
        "village.dss",
#include "example_feeder.inc"
    },
    {
        "first-estimate/scenario.yaml",
#include "first_estimate_scenario.inc"
    },
    {
        "first-estimate/feeder.dss",
#include "first_estimate_feeder.inc"
    },
    {
        "first-estimate/export.csv",
#include "first_estimate_export.inc"
    },
    {
        "first-estimate/meters.csv",
#include "first_estimate_meters.inc"
    },
    {
        "first-estimate/substation.csv",
#include "first_estimate_substation.inc"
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
  std::filesystem::create_directories(folder / "first-estimate");
  for (const ExampleFile& file : example_files) write_text(folder / file.name, file.text);
  context.observer.notice(fmt::format(
      "Wrote two examples. For a simulated day, try: mase run {}\nFor a smart-meter export: mase run {}",
      (folder / "scenario.yaml").string(), (folder / "first-estimate" / "scenario.yaml").string()));
  return done;
}

}  // namespace

const Command example_command{"example", "DIR", "Write two small scenarios and their files to start from",
                              R"(  mase example village
)",
                              call_example};

}  // namespace mase::app
