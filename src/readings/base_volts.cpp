#include "readings/base_volts.hpp"

#include <memory>
#include <unordered_map>

#include "network/device_meter.hpp"
#include "network/injection.hpp"

namespace mase {

BaseLookup feeder_bases(const Network& feeder) {
  const auto bases = std::make_shared<std::unordered_map<std::string, BaseVolts>>();
  for (const Bus& bus : feeder.buses) bases->emplace(bus.name, bus.base_volts);
  const DeviceMeters meters(feeder);
  for (const Injection& device : feeder.injections) {
    if (device.legs.empty() || device.legs[0].from == ground) continue;
    const double volts = meters.of(device).base_volts;
    bases->try_emplace(full_name(device), volts,
                       volts > feeder.buses[feeder.nodes[device.legs[0].from].bus].base_volts);
  }
  return [bases](const std::string& location) {
    const std::string nodes = location.substr(location.find('@') + 1);
    auto found = bases->find(nodes);
    if (found == bases->end()) found = bases->find(nodes.substr(0, nodes.find('.')));
    // An unknown name is refused later, with a better message than one about its base.
    return std::optional(found == bases->end() ? BaseVolts(1) : found->second);
  };
}

}  // namespace mase
