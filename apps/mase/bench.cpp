#include "command.hpp"
#include "experiments/experiments.hpp"

namespace mase::app {
namespace {

int call_bench(Context& context, const Arguments& arguments) {
  constexpr int most = 1'000'000;
  const BenchOrder order{arguments.integers("areas", 1, most), arguments.integer("ranks", 1, most),
                         arguments.has("launcher") ? arguments.options.at("launcher") : ""};
  return bench_scenario(context, arguments.request, order);
}

}  // namespace

const Command bench_command{"bench",
                            "SCENARIO",
                            "Compare time, traffic, memory and error across area counts; it calls mpirun",
                            R"(  mase bench town/scenario.yaml --areas 1,2,4,8
)",
                            call_bench,
                            {{"areas", "LIST", "The area counts, with commas between them", true},
                             {"ranks", "N", "The most ranks to start; by default one for each core"},
                             {"launcher", "COMMAND", "Starts the ranks in place of mpirun, such as srun"}}};

}  // namespace mase::app
