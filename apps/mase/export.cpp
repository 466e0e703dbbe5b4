#include "export/export.hpp"

#include <fmt/format.h>

#include "command.hpp"
#include "place_file.hpp"
#include "results/readable_result.hpp"

namespace mase::app {
namespace {

int call_export(Context& context, const Arguments& arguments) {
  const std::filesystem::path file = arguments.request.out / "state.dss";
  std::optional<std::filesystem::path> feeder;
  if (arguments.has("feeder")) feeder = arguments.options.at("feeder");
  const ReadableResult result(arguments.request.input);
  dss_export::ExportedStep step;
  place_file(file, [&](const std::filesystem::path& draft) {
    step = dss_export::export_step(result.path(), arguments.options.at("time"), feeder, draft);
  });
  for (const std::string& warning : step.warnings) context.observer.notice("warning: " + warning);
  context.observer.notice(fmt::format(
      "The state at {} is in {}.{}", step.time, file.string(),
      step.difference ? fmt::format(" Its power flow is the estimate to {:.1e} p.u.", *step.difference)
                      : ""));
  return done;
}

}  // namespace

const Command export_command{
    "export",
    "RESULT_DIR",
    "Write one step of a result as an OpenDSS master file",
    R"(  mase export results --time peak
)",
    call_export,
    {{"time", "T", "A step's time; peak, for the most load; lowest or highest, for a customer's voltage",
      true},
     {"feeder", "FILE", "The run's master file, if it has moved"}}};

}  // namespace mase::app
