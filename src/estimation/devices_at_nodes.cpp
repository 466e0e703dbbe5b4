#include "estimation/devices_at_nodes.hpp"

#include <set>

#include <fmt/format.h>

#include "core/text.hpp"

namespace mase {

MeasurementPoint DevicesAtNodes::add(int location, const MeasurementPoint& point) {
  if (legs_at_.empty()) {
    legs_at_.resize(network_.nodes.size());
    for (const Injection& injection : network_.injections) {
      for (const Leg leg : injection.legs) {
        for (const NodeId node : {leg.from, leg.to}) {
          if (node != ground) ++legs_at_[node];
        }
      }
    }
  }
  devices_[location] = {point.first, point.nodes == 1 && point.against == ground,
                        network_.injections[point.device].legs.size() == 1};
  return {none, point.first, 1};
}

void DevicesAtNodes::prepare(PreparedReadings& readings, const Names& locations,
                             std::vector<std::string>& warnings) const {
  if (devices_.empty()) return;
  struct Sum {
    double value = 0, variance = 0;
    std::vector<std::size_t> readings;
    std::set<int> locations;
  };
  std::map<std::tuple<int, NodeId, Quantity>, Sum> sums;
  std::set<std::string> left_out;
  const auto leave_out = [&](std::size_t k) {
    readings.set_aside(k);
    left_out.insert(locations[readings.all()[k].location]);
  };
  for (std::size_t k = 0; k < readings.all().size(); ++k) {
    const Reading& reading = readings.all()[k];
    const auto found = devices_.find(reading.location);
    if (found == devices_.end() || readings.is_aside(k)) continue;
    const Device& device = found->second;
    if (!device.to_ground || !device.has_one_leg ||
        !(is_voltage(reading.quantity) || is_power(reading.quantity))) {
      leave_out(k);
    } else if (is_power(reading.quantity) && legs_at_[device.node] > 1) {
      Sum& sum = sums[{reading.step, device.node, reading.quantity}];
      sum.readings.push_back(k);
      if (!sum.locations.insert(reading.location).second) continue;
      sum.value += reading.value;
      sum.variance += reading.sigma * reading.sigma;
    }
  }
  for (const auto& [key, sum] : sums) {
    for (const std::size_t k : sum.readings) {
      if (std::ssize(sum.locations) < legs_at_[std::get<1>(key)]) leave_out(k);
      readings.change(k).value = sum.value;
      readings.change(k).sigma = std::sqrt(static_cast<double>(sum.readings.size()) * sum.variance);
    }
  }
  if (left_out.empty()) return;
  warnings.push_back(fmt::format(
      "{} takes only readings that come down to single nodes, so it leaves out some at {}: {}; use wls or "
      "matrix bayes for "
      "devices of several legs, currents, power factors, and nodes whose devices are not all read",
      solver_, counted(left_out.size(), "device"), list_some(std::vector(left_out.begin(), left_out.end()))));
}

}  // namespace mase
