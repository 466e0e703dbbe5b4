#include "results/own_files.hpp"

#include <algorithm>
#include <array>
#include <fstream>

#include <nlohmann/json.hpp>

#include "mase/error.hpp"
#include "results/result_folder.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

struct KnownFile {
  std::string_view name;
  std::string_view mark;  ///< It stands near the beginning.
  bool of_estimate = true;
};

constexpr auto known_files = std::to_array<KnownFile>({
    {"state.csv", "time,node,vm,va,p,q,sigma_vm"},
    {"state.h5", "\x89HDF"},
    {"residuals.csv", "time,location,quantity,value,estimate,"},
    {"fit.csv", "time,converged,iterations,"},
    {"equipment.csv", "time,location,quantity,value,sigma,origin"},
    {"history.csv", "window,iteration,seconds,"},
    {"flows.csv", "time,element,from,to,"},
    {"network.json", "{\"format_version\":"},
    {"feeder.bin", "mase-feeder "},
    {"customers.csv", "load,meter,vm_min,"},
    {"excursions.csv", "load,meter,kind,"},
    {"transformers.csv", "transformer,kva,peak_percent,"},
    {"lines.csv", "line,amps,peak_percent,"},
    {"meter-health.csv", "meter,location,readings,suspect,"},
    {"energy.csv", "day,zone,supplied_kwh,"},
    {"report.html", "<title>mase report"},
    {"errors.csv", "time,vm,vm_max"},
    {"trials.csv", "seed,converged,"},
    {"rejects.csv", "line,reason,row"},
    {finished_checkpoint, ""},  // it may be damaged
    {displaced_summary, "\"format_version\":"},
    {"state.dss", "! Made by mase export", false},
    {"bench.csv", "areas,seconds,", false},
    {"bench.html", "<title>mase bench", false},
    {"sweep.csv", ",trials,vm,vm_ci95,", false},
    {"sweep.html", "<title>mase sweep", false},
});

nlohmann::json read_summary(const fs::path& file) {
  if (!fs::is_regular_file(file)) return {};
  nlohmann::json summary = nlohmann::json::parse(std::ifstream(file), nullptr, false);
  return summary.is_object() && summary.contains("format_version") ? summary : nlohmann::json();
}

}  // namespace

bool looks_like_a_result(const fs::path& file) {
  if (!fs::is_regular_file(file)) return false;
  const auto known = std::ranges::find(known_files, file.filename().string(), &KnownFile::name);
  if (known == known_files.end()) return true;
  std::string head(2048, '\0');
  std::ifstream(file, std::ios::binary).read(head.data(), std::ssize(head));
  return head.find(known->mark) != std::string::npos;
}

void refuse_to_replace(const fs::path& file) {
  throw InputError(
      {file.string()},
      "this would be replaced, and no earlier result has it as its own; move it, or choose another --out");
}

bool is_own_summary(const fs::path& file) {
  // Read as text, since a damaged summary is still mase's.
  std::string head(64, '\0');
  std::ifstream(file, std::ios::binary).read(head.data(), std::ssize(head));
  return head.starts_with("{\n  \"format_version\":") || read_summary(file).contains("mase_version");
}

std::vector<std::string> own_files(const fs::path& folder) {
  // `mase report` records its page nowhere, and the page can be drawn again.
  std::vector<std::string> names = {"report.html"};
  // The second is that of a run that was stopped while it moved its files into place.
  for (const fs::path& file : {folder / "summary.json", folder / "partial" / "summary.new"}) {
    if (!is_own_summary(file)) continue;
    const nlohmann::json summary = read_summary(file);
    if (summary.contains("files") && summary["files"].is_array()) {
      for (const nlohmann::json& name : summary["files"]) {
        if (name.is_string()) names.push_back(fs::path(name.get<std::string>()).filename());
      }
    } else {
      // Format 1 has no list.
      for (const KnownFile& known : known_files) {
        if (!known.mark.empty()) names.emplace_back(known.name);
      }
    }
  }
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  std::erase_if(names, [&](const std::string& name) { return !looks_like_a_result(folder / name); });
  return names;
}

UnfinishedRun unfinished_run(const fs::path& folder) {
  const fs::path partial = folder / "partial";
  const nlohmann::json mark = read_summary(partial / "summary.json");
  UnfinishedRun run;
  run.has_checkpoint =
      fs::is_regular_file(partial / newest_checkpoint) || fs::exists(partial / older_checkpoint);
  if (!mark.is_object()) return run;
  run.is_live = mark.value("live", nlohmann::json()) == true;
  run.starts_afresh = mark.value("starts_afresh", nlohmann::json()) != false;
  return run;
}

LiveResult live_result(const fs::path& folder) {
  const nlohmann::json summary =
      read_summary(folder / (fs::exists(folder / displaced_summary) ? displaced_summary : "summary.json"));
  if (!summary.contains("live")) return LiveResult::no;
  return summary["live"].contains("stopped_by") ? LiveResult::stopped : LiveResult::ended;
}

bool is_estimate_file(std::string_view name) {
  if (name.starts_with(resume_prefix)) return true;
  const auto known = std::ranges::find(known_files, name, &KnownFile::name);
  return known != known_files.end() && known->of_estimate;
}

std::vector<std::string> estimate_files() {
  std::vector<std::string> names;
  for (const KnownFile& known : known_files) {
    if (known.of_estimate) names.emplace_back(known.name);
  }
  return names;
}

}  // namespace mase
