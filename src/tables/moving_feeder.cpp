#include "tables/moving_feeder.hpp"

#include <algorithm>
#include <cmath>

#include "network/branch.hpp"

namespace mase::tables {

bool MovingFeeder::move(int index, const BranchSetting& setting, double share) {
  Branch& branch = network_.branches[index];
  if (!moved_.contains(index)) moved_[index].first = setting_of(branch);
  Moved& moved = moved_[index];
  const bool was_closed = is_closed(branch);
  if (!apply_setting(setting, branch) && moved.is_scaled) update_admittance(branch);
  moved.is_scaled = !std::isnan(share);
  if (moved.is_scaled) {
    set_closed(branch, true);
    for (Complex& y : branch.y) y *= share;
  }
  return is_closed(branch) != was_closed && joins_buses(network_, branch);
}

bool MovingFeeder::follow(const Equipment& equipment) {
  bool has_switched = false;
  for (const auto& [index, moved] : moved_) {
    if (!std::ranges::binary_search(equipment.devices, index, {}, &Equipment::Device::branch))
      has_switched = move(index, moved.first, no_value) || has_switched;
  }
  has_estimated_opening_ = false;
  for (const Equipment::Device& device : equipment.devices) {
    has_switched = move(device.branch, device.setting, device.share) || has_switched;
    const Branch& branch = network_.branches[device.branch];
    if (device.is_estimated && !is_closed(branch) && joins_buses(network_, branch))
      has_estimated_opening_ = true;
  }
  for (std::size_t k = 0; k < equipment.emf.size(); ++k) {
    VoltageSource& source = network_.sources[k];
    const double volts = std::abs(source.emf[0]);
    if (!(volts > 0 && equipment.emf[k] > 0)) continue;
    for (Complex& emf : source.emf) emf *= equipment.emf[k] * source.base_volts / volts;
  }
  return has_switched;
}

}  // namespace mase::tables
