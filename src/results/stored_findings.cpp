#include "results/stored_findings.hpp"

#include "results/stored_run.hpp"
#include "tables/tables.hpp"

namespace mase {

tables::Findings find_in_result(const std::filesystem::path& folder, const nlohmann::ordered_json& summary,
                                const FiguresVisitor& visit) {
  StoredRun run(folder, summary, true);
  tables::Tables tables(run.nodes(), std::move(run.feeder), run.facts.has_flows,
                        tables::rules_in_summary(summary));
  tables::Findings findings;
  for (int step = 0; run.next(); ++step) {
    const tables::StepFigures& figures = tables.add(run.step(), findings);
    if (visit) visit(step, run.time(), run.is_trusted(), figures);
  }
  tables.conclude(findings);
  return findings;
}

}  // namespace mase
