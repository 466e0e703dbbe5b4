
#include "report/report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "command.hpp"
#include "results/result_folder.hpp"

namespace mase::app {

namespace {

int call_report(Context& context, const Arguments& arguments) {
  ResultFolder folder(arguments.request.out);
  folder.claim_file("report.html");
  const std::string page = report::draw_result(arguments.request.input);
  const std::filesystem::path draft = folder.stage("report.html"), file = folder.path() / "report.html";
  write_text(draft, page);
  std::filesystem::rename(draft, file);
  context.observer.notice("The report is " + file.string());
  return done;
}

}  // namespace

const Command report_command{"report", "RESULT_DIR", "Draw a result as one page that opens in a browser",
                             R"(  mase report results
)",
                             call_report};

}  // namespace mase::app
