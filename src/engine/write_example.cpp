#include "engine/write_example.hpp"

#include <array>
#include <fstream>

#include <fmt/format.h>

#include "engine/console.hpp"
#include "engine/rank_zero.hpp"
#include "mase/error.hpp"
#include "results/result_folder.hpp"

namespace mase {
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

}  // namespace

int write_example(World& world, const std::filesystem::path& folder) {
  return on_rank_zero(world, [&] {
    const ResultFolder lock(folder);
    for (const ExampleFile& file : example_files) refuse_to_overwrite(folder / file.name, file.text);
    for (const ExampleFile& file : example_files) write_text(folder / file.name, file.text);
    say(fmt::format("Wrote the example. Try: mase run {}", (folder / "scenario.yaml").string()));
  });
}

}  // namespace mase
