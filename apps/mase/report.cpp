#include "report/report.hpp"

#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <unistd.h>

#include "command.hpp"
#include "io/text_file.hpp"
#include "results/own_files.hpp"
#include "results/readable_result.hpp"

namespace mase::app {
namespace {

namespace fs = std::filesystem;

/// It takes no lock, since a run may be writing to the folder.
void place_page(const fs::path& file, const std::string& page) {
  std::error_code error;
  fs::create_directories(file.parent_path(), error);
  if (error) {
    throw InputError({file.parent_path().string()},
                     fmt::format("cannot write results here ({}); choose another --out", error.message()));
  }
  const fs::path draft = file.parent_path() / fmt::format(".report-{}.html", getpid());
  try {
    write_text(draft, page);
    fs::rename(draft, file);
  } catch (const std::exception&) {
    fs::remove(draft, error);
    throw;
  }
}

int call_report(Context& context, const Arguments& arguments) {
  const fs::path file = arguments.request.out / "report.html";
  if (fs::exists(fs::symlink_status(file)) && !looks_like_a_result(file)) refuse_to_replace(file);
  const ReadableResult result(arguments.request.input);
  place_page(file, report::draw_result(result.path()));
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
