#include "command.hpp"
#include "run/write_example.hpp"

namespace mase::app {

const Command example_command{"example", "DIR", "Write a small scenario and its feeder to start from",
                              R"(  mase example village
)",
                              [](World& world, const Arguments& arguments) {
                                return run::write_example(world, arguments.request.out);
                              }};

}  // namespace mase::app
