#include "command.hpp"
#include "engine/draw_report.hpp"

namespace mase::app {

const Command report_command{
    "report", "RESULT_DIR", "Draw a result as one page that opens in a browser",
    R"(  mase report results
)",
    [](World& world, const Arguments& arguments) { return draw_report(world, arguments.request); }};

}  // namespace mase::app
