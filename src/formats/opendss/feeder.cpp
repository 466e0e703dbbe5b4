#include "formats/opendss/feeder.hpp"

#include "formats/opendss/context.hpp"
#include "formats/opendss/files.hpp"
#include "formats/opendss/script.hpp"
#include "formats/opendss/solving.hpp"

namespace mase::opendss {

Network read_feeder(const std::filesystem::path& path, std::vector<std::string>& warnings) {
  Context context;
  context.origin = {&context.file_names.emplace_back(path.string()), 0};
  try {
    run_script(find_path({}, path.string()).value_or(path), context);
    Network network = final_network(context);
    for (std::string& warning : context.warnings()) warnings.push_back(std::move(warning));
    return network;
  } catch (const Fault& fault) {
    throw InputError(context.origin.place(), fault.what());
  }
}

}  // namespace mase::opendss
