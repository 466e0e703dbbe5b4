#include "formats/read_network.hpp"

#include "formats/opendss/feeder.hpp"

namespace mase {

Network read_network(const std::filesystem::path& file, std::vector<std::string>& warnings) {
  return opendss::read_feeder(file, warnings);
}

}  // namespace mase
