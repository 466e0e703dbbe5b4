#include <algorithm>
#include <cstdlib>
#include <fstream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "engine/scenario.hpp"
#include "experiments/experiments.hpp"
#include "experiments/launcher.hpp"
#include "io/text_file.hpp"
#include "report/chart_page.hpp"
#include "results/result_folder.hpp"
#include "results/summary.hpp"

namespace mase {
namespace {

/// One area count's figures.
struct BenchRow {
  double areas = 0;
  double ranks = 0;
  double seconds = 0;
  double critical_path = 0;
  double speed_up = 0;  ///< Against the first row.
  double projected_speed_up = 0;
  double iterations = 0;
  double bytes = 0;
  double messages = 0;
  double root_megabytes = 0;
  double other_megabytes = no_value;  ///< The most that a rank other than 0 held.
  double vm = no_value;
  double va = no_value;
};

struct BenchColumn {
  const char* name;
  double BenchRow::*value;
  bool dashed = false;
};

BenchRow bench_row(const Json& summary) {
  BenchRow row;
  row.areas = static_cast<double>(summary["areas"].size());
  row.ranks = summary["ranks"];
  row.seconds = summary["seconds"]["solve"];
  row.critical_path = summary["critical_path_seconds"];
  row.iterations = summary["iterations"];
  for (const Json& area : summary["areas"]) {
    row.bytes += area["bytes_sent"].get<double>();
    row.messages += area["messages_sent"].get<double>();
    double& megabytes = area["rank"] == 0 ? row.root_megabytes : row.other_megabytes;
    megabytes = std::fmax(megabytes, area["peak_memory_bytes"].get<double>() / 1e6);
  }
  if (summary.contains("errors")) {
    const Json& errors = summary["errors"];
    if (errors["vm"].is_number()) row.vm = errors["vm"];
    if (errors["va"].is_number()) row.va = errors["va"];
  }
  return row;
}

TextTable bench_table(const std::vector<BenchRow>& rows, const std::vector<BenchColumn>& columns,
                      int digits) {
  TextTable table(rows.size() + 1);
  for (const BenchColumn& column : columns) {
    table[0].emplace_back(column.name);
    for (std::size_t k = 0; k < rows.size(); ++k) {
      const double value = rows[k].*column.value;
      const std::string text = fmt::format("{:.{}g}", value, value == std::floor(value) ? 17 : digits);
      table[k + 1].push_back(std::isnan(value) ? "" : text);
    }
  }
  return table;
}

std::string bench_csv(const std::vector<BenchRow>& rows) {
  using R = BenchRow;
  return as_csv(bench_table(rows,
                            {{"areas", &R::areas},
                             {"seconds", &R::seconds},
                             {"critical_path_seconds", &R::critical_path},
                             {"iterations", &R::iterations},
                             {"bytes", &R::bytes},
                             {"messages", &R::messages},
                             {"vm", &R::vm},
                             {"va", &R::va}},
                            8));
}

std::string bench_page(const std::vector<BenchRow>& rows, const std::string& title, const Json& summary) {
  using R = BenchRow;
  const std::vector<std::pair<const char*, std::vector<BenchColumn>>> plots = {
      {"Solve time (s)",
       {{"seconds, measured", &R::seconds}, {"critical path, a projection", &R::critical_path, true}}},
      {"Speed-up",
       {{"speed-up, measured", &R::speed_up}, {"speed-up, a projection", &R::projected_speed_up, true}}},
      {"Iterations", {{"iterations", &R::iterations}}},
      {"Bytes between areas", {{"bytes", &R::bytes}}},
      {"Messages between areas", {{"messages", &R::messages}}},
      {"Peak memory (MB)",
       {{"MB on rank 0", &R::root_megabytes}, {"MB on another rank", &R::other_megabytes}}},
      {"Mean |V| error (%)", {{"|V| error, %", &R::vm}}},
      {"Mean angle error (degrees)", {{"angle error, °", &R::va}}}};
  std::vector<BenchColumn> columns = {{"areas", &R::areas}, {"ranks", &R::ranks}};
  std::vector<report::Chart> charts;
  for (const auto& [name, lines] : plots) {
    report::Chart& chart = charts.emplace_back(report::Chart{name, "areas", {}, true});
    for (const BenchColumn& column : lines) {
      columns.push_back(column);
      auto& line = chart.lines.emplace_back(
          report::Chart::Line{lines.size() > 1 ? column.name : "", {}, column.dashed});
      for (const BenchRow& row : rows) line.points.push_back({row.areas, row.*column.value});
      std::ranges::sort(line.points, {}, &report::Chart::Point::x);
    }
  }
  const std::array<std::string, 2> notes = {
      fmt::format("{} {} on {} at {}. Speed-ups are against the first row.",
                  summary["method"].get<std::string>(), summary["solver"].get<std::string>(),
                  counted(summary["nodes"].get<std::size_t>(), "node"),
                  counted(summary["steps"].get<std::size_t>(), "step")),
      "Where there are more areas than ranks, areas take turns on a core. The critical path is a projection, "
      "not a measurement: the longest chain of the areas' CPU times, joined by their messages. It is what "
      "the solve would take with a core for each area and messages that arrive at once."};
  return report::chart_page(title, notes, bench_table(rows, columns, 3), charts);
}

/// The arguments of `mase run`, but for the area count and the folder.
std::vector<std::string> bench_arguments(Context& context, const Request& request) {
  const Scenario scenario = read_scenario(request.input, request.overrides, context.methods);
  if (scenario.live)
    throw InputError({request.input.string()},
                     "standard input cannot be read once for each run; name a file");
  std::vector<std::string> overrides = request.overrides;
  overrides.insert(overrides.end(), {"outputs=[]", "neighbours=null"});
  if (scenario.simulate) overrides.emplace_back("simulate.trials=1");
  // The meters must not move with the area count.
  if (scenario.simulate && !scenario.simulate->find("areas")) {
    if (scenario.areas.count) overrides.push_back(fmt::format("simulate.areas={}", *scenario.areas.count));
    if (scenario.areas.file)
      overrides.push_back("simulate.areas=" + Json(scenario.areas.file->string()).dump());
  }
  std::vector<std::string> arguments = {"run", request.input};
  for (const std::string& assignment : overrides) arguments.insert(arguments.end(), {"--set", assignment});
  return arguments;
}

}  // namespace

int bench_scenario(Context& context, const Request& request, const BenchOrder& order) {
  if (std::getenv("OMPI_COMM_WORLD_SIZE") != nullptr || context.coordinator.ranks() > 1)
    throw InputError("mase bench starts its own ranks; run it without mpirun, and limit them with --ranks");
  const std::vector<std::string> common = bench_arguments(context, request);
  ResultFolder folder(request.out);
  folder.claim({"bench.csv", "bench.html"});
  std::vector<BenchRow> rows;
  Json runs = Json::array();
  int outcome = done;
  for (const int areas : order.areas) {
    const int ranks = std::min(areas, order.most_ranks.value_or(available_cores()));
    const std::filesystem::path out = request.out / fmt::format("areas-{}", areas);
    context.observer.notice(fmt::format("{} on {}:", counted(areas, "area"), counted(ranks, "rank")));
    std::vector<std::string> arguments = common;
    arguments.insert(arguments.end(), {"--set", fmt::format("areas={}", areas), "--out", out});
    const int code = launch_self(order.launcher, ranks, arguments);
    if (code == bad_input) return code;  // the run has said why
    if (code != done && code != not_converged)
      throw std::runtime_error(fmt::format("the run of {} ended with code {}", counted(areas, "area"), code));
    outcome = std::max(outcome, code);
    runs.push_back(Json::parse(std::ifstream(out / "summary.json")));
    BenchRow& row = rows.emplace_back(bench_row(runs.back()));
    row.speed_up = rows[0].seconds / row.seconds;
    row.projected_speed_up = rows[0].critical_path / row.critical_path;
  }
  write_text(folder.stage("bench.csv"), bench_csv(rows));
  write_text(folder.stage("bench.html"), bench_page(rows, "mase bench " + request.input.string(), runs[0]));
  Json summary = begin_summary();
  summary["runs"] = runs;
  folder.commit(summary);
  context.observer.notice(
      fmt::format("The table and the plots are in {}", (request.out / "bench.html").string()));
  return outcome;
}

}  // namespace mase
