#include "command.hpp"
#include "engine/write_example.hpp"

namespace mase::app {

const Command example_command{
    "example", "DIR", "Write a small scenario and its feeder to start from",
    R"(  mase example village
)",
    [](World& world, const Arguments& arguments) { return write_example(world, arguments.request.out); }};

}  // namespace mase::app
