#include "opendss/feeder.hpp"

#include "opendss/context.hpp"
#include "opendss/files.hpp"
#include "opendss/script.hpp"
#include "opendss/solving.hpp"

namespace mase::opendss {

grid::Network read_feeder(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  Context context;
  context.origin = {&context.file_names.emplace_back(path.string()), 0};
  try {
    run_script(find_path({}, path.string()).value_or(path), context);
    grid::Network network = final_network(context);
    for (std::string& warning : context.warnings()) warnings.push_back(std::move(warning));
    return network;
  } catch (const Fault& fault) {
    throw InputError(context.origin.place(), fault.what());
  }
}

}  // namespace mase::opendss
