#include "report/report.hpp"

#include <nlohmann/json.hpp>

#include "command.hpp"
#include "io/text_file.hpp"
#include "place_file.hpp"
#include "results/readable_result.hpp"

namespace mase::app {
namespace {

int call_report(Context& context, const Arguments& arguments) {
  const std::filesystem::path file = arguments.request.out / "report.html";
  const ReadableResult result(arguments.request.input);
  place_file(file, [&](const std::filesystem::path& draft) {
    write_text(draft, report::draw_folder(result.path(), result.is_unfinished()));
  });
  if (result.is_unfinished())
    context.observer.notice("The run has not finished, so it is drawn up to its last checkpoint.");
  context.observer.notice("The report is " + file.string());
  return done;
}

}  // namespace

const Command report_command{"report", "RESULT_DIR", "Draw a result as one page that opens in a browser",
                             R"(  mase report results
)",
                             call_report};

}  // namespace mase::app
