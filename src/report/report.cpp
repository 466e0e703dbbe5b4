#include "report/report.hpp"

#include <algorithm>
#include <cmath>
#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "mase/error.hpp"
#include "report/findings.hpp"
#include "results/outputs.hpp"
#include "results/result_folder.hpp"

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

std::string base64(std::string_view bytes) {
  constexpr std::string_view digits = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::string text;
  unsigned bits = 0;
  int held = 0;
  for (const unsigned char byte : bytes) {
    bits = bits << 8 | byte;
    for (held += 8; held >= 6; held -= 6) text += digits[bits >> (held - 6) & 63];
  }
  if (held > 0) text += digits[bits << (6 - held) & 63];
  return text;
}

/// Two bytes a value, the low one first: 0 for none, else the value is `least` + (code − 1) `unit`.
Json pack_table(const std::vector<double>& values) {
  double least = HUGE_VAL, most = -HUGE_VAL;
  for (const double value : values) {
    if (!std::isfinite(value)) continue;
    least = std::min(least, value);
    most = std::max(most, value);
  }
  if (least > most) return nullptr;
  const double unit = most > least ? (most - least) / 65534 : 1;
  std::string bytes;
  for (const double value : values) {
    const long code = std::isfinite(value) ? 1 + std::lround((value - least) / unit) : 0;
    bytes += static_cast<char>(code & 255);
    bytes += static_cast<char>(code >> 8);
  }
  return {{"least", least}, {"unit", unit}, {"codes", base64(bytes)}};
}

Json list_offenders(const std::vector<Offender>& offenders) {
  constexpr std::size_t most_named = 50;
  Json worst = Json::array();
  for (std::size_t k = 0; k < std::min(offenders.size(), most_named); ++k) {
    const Offender& o = offenders[k];
    worst.push_back(
        {{"name", o.name}, {"detail", o.detail}, {"time", o.time}, {"worst", o.worst}, {"steps", o.steps}});
    if (!o.meter.empty()) worst.back()["meter"] = o.meter;
  }
  return {{"count", offenders.size()}, {"worst", worst}};
}

Json page_data(Findings findings) {
  // Sigmas span many decades, and one wild reading must not coarsen the others.
  for (double& sigma : findings.sigma_vm) sigma = std::log10(std::max(sigma, 1e-9));
  for (double& reading : findings.vm_read) reading = std::clamp(reading, 0.0, 2.0);
  Json data;
  data["nodes"] = findings.nodes.all();
  data["stride"] = findings.stride;
  for (int step = 0; step < findings.times.size(); step += findings.stride)
    data["times"].push_back(findings.times[step]);
  data["vm"] = pack_table(findings.vm);
  data["log_sigma"] = pack_table(findings.sigma_vm);
  data["vm_read"] = pack_table(findings.vm_read);
  data["marks"] = base64({reinterpret_cast<const char*>(findings.marks.data()), findings.marks.size()});
  data["low"] = list_offenders(findings.low);
  data["high"] = list_offenders(findings.high);
  data["dead"] = list_offenders(findings.dead);
  if (findings.meters) data["meters"] = list_offenders(*findings.meters);
  if (findings.overloads) data["overloads"] = list_offenders(*findings.overloads);
  data["history"] = findings.history;
  return data;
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

std::string draw_result(const fs::path& folder, const Json& summary) {
  const int steps = summary.value("steps", 0), nodes = summary.value("nodes", 0);
  if (steps < 1 || nodes < 1 || !summary.contains("areas"))
    throw InputError({folder.string()},
                     "this holds no estimate; name the --out folder of a finished mase run or powerflow");
  const VoltageLimits defaults;
  const Json limits = summary.value("voltage_limits", Json{defaults.lowest, defaults.highest});
  Json data = page_data(examine_result(folder, steps, nodes, limits.at(0), limits.at(1)));
  data["summary"] = summary;
  data["limits"] = limits;
  if (const fs::path file = folder / "network.json"; fs::exists(file)) {
    data["network"] = read_json(file);
    if (data["network"]["node_bus"].size() != nodes)
      throw InputError({file.string()}, "this is not the state's network; run the scenario again");
  }
  return fill_page(data);
}

std::string draw_result(const fs::path& folder) {
  const fs::path file =
      folder / (fs::exists(folder / displaced_summary) ? displaced_summary : "summary.json");
  if (!fs::is_regular_file(file))
    throw InputError(
        {folder.string()},
        "there is no summary.json here; name the --out folder of a finished mase run or powerflow");
  try {
    return draw_result(folder, read_json(file));
  } catch (const Json::exception& error) {
    throw InputError({file.string()},
                     fmt::format("this is damaged ({}); run the scenario again", error.what()));
  }
}

}  // namespace mase::report
