#include "engine/draw_report.hpp"

#include "engine/console.hpp"
#include "engine/rank_zero.hpp"
#include "report/report.hpp"
#include "results/result_folder.hpp"

namespace mase {

int draw_report(World& world, const Request& request) {
  return on_rank_zero(world, [&] {
    ResultFolder folder(request.out);
    const std::string page = report::draw_result(request.input);
    const std::filesystem::path draft = folder.stage("report.html"), file = request.out / "report.html";
    write_text(draft, page);
    std::filesystem::rename(draft, file);
    say("The report is " + file.string());
  });
}

}  // namespace mase
