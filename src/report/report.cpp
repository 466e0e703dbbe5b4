#include "report/report.hpp"

#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "mase/error.hpp"
#include "report/page_data.hpp"
#include "results/result_folder.hpp"

// Clang would hold the embedded text to the 65,536 characters that the standard promises.
#pragma GCC diagnostic ignored "-Woverlength-strings"

namespace mase::report {
namespace {

namespace fs = std::filesystem;
using Json = nlohmann::ordered_json;

/// page/page.html with its styles and scripts, put together by cmake/embed.cmake.
const std::string_view page_text =
#include "report_page.inc"
    ;

Json read_json(const fs::path& file) {
  Json json = Json::parse(std::ifstream(file), nullptr, false);
  if (!json.is_object() || !json["format_version"].is_number())
    throw InputError({file.string()}, "this is damaged, or not mase's; run the scenario again");
  if (json["format_version"].get<int>() > format_version)
    throw InputError({file.string()}, "a later version of mase wrote this; draw it with that version");
  return json;
}

/// Lists of times, which grow with the run, give way to their lengths.
Json shorten_summary(Json summary) {
  summary["unconverged"] = summary["unconverged"].size();
  if (summary.contains("chi_square"))
    summary["chi_square"]["failed"] = summary["chi_square"]["failed"].size();
  return summary;
}

/// With every "<" escaped, no name can end the element that holds the data.
std::string fill_page(const Json& data) {
  constexpr std::string_view gap = "{{data}}";
  const std::size_t at = page_text.find(gap);
  std::string page(page_text.substr(0, at));
  for (const char c : data.dump(-1, ' ', false, Json::error_handler_t::replace))
    page += c == '<' ? "\\u003c" : std::string_view(&c, 1);
  return page += page_text.substr(at + gap.size());
}

}  // namespace

std::string draw_result(const fs::path& folder, const Json& summary, bool is_unfinished) {
  const int steps = summary.value("steps", 0), nodes = summary.value("nodes", 0);
  if (steps < 1 || nodes < 1 || !summary.contains("areas"))
    throw InputError({folder.string()},
                     "this holds no estimate; name the --out folder of a finished mase run or powerflow");
  if (!fs::exists(folder / "state.h5") && !fs::exists(folder / "state.csv")) {
    throw InputError(
        {folder.string()},
        "there is neither state.h5 nor state.csv to draw; use mase run with hdf5 or csv among the outputs");
  }
  Json data = page_data(folder, summary);
  data["summary"] = shorten_summary(summary);
  data["is_unfinished"] = is_unfinished;
  if (const fs::path file = folder / "network.json"; fs::exists(file)) {
    data["network"] = read_json(file);
    if (data["network"]["node_bus"].size() != nodes)
      throw InputError({file.string()}, "this is not the state's network; run the scenario again");
  }
  return fill_page(data);
}

std::string draw_folder(const fs::path& folder, bool is_unfinished) {
  const fs::path file =
      folder / (fs::exists(folder / displaced_summary) ? displaced_summary : "summary.json");
  if (!fs::is_regular_file(file))
    throw InputError(
        {folder.string()},
        "there is no summary.json here; name the --out folder of a finished mase run or powerflow");
  try {
    return draw_result(folder, read_json(file), is_unfinished);
  } catch (const Json::exception& error) {
    throw InputError({file.string()},
                     fmt::format("this is damaged ({}); run the scenario again", error.what()));
  }
}

}  // namespace mase::report
