#include "run/draw_report.hpp"

#include "io/result_folder.hpp"
#include "report/report.hpp"
#include "run/console.hpp"
#include "run/rank_zero.hpp"

namespace mase::run {

int draw_report(World& world, const Request& request) {
  return on_rank_zero(world, [&] {
    io::ResultFolder folder(request.out);
    const std::string page = report::draw_result(request.input);
    const std::filesystem::path draft = folder.stage("report.html"), file = request.out / "report.html";
    io::write_text(draft, page);
    std::filesystem::rename(draft, file);
    say("The report is " + file.string());
  });
}

}  // namespace mase::run
