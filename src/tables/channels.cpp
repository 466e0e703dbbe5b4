#include "tables/channels.hpp"

#include <algorithm>

namespace mase::tables {

void Channels::place(int index) {
  Channel& channel = channels_[index];
  const int location = locations_.add(channel.location);
  at_location_.resize(locations_.size());
  at_location_[location].push_back(index);
  if (network_ == nullptr) {
    for (std::size_t node = node_numbers_.size(); node < nodes_.size(); ++node)
      node_numbers_.add(nodes_[node]);
    if (const std::optional<int> node = node_numbers_.find(channel.location))
      channel.point = {none, *node, 1};
    return;
  }
  if (!finder_) finder_.emplace(*network_, "");
  try {
    channel.point = finder_->find(channel.location, channel.quantity, {});
  } catch (const InputError&) {
    channel.point = {};  // a method without a network model may take what the feeder has no place for
  }
}

void Channels::place_all() {
  for (int index = 0; index < std::ssize(channels_); ++index) place(index);
}

int Channels::channel_of(const Reading& reading, const Step& step) {
  std::vector<Known>& known = known_[reading.location];
  for (const Known& own : known) {
    if (own.quantity == reading.quantity && own.meter == reading.meter) return own.channel;
  }
  const std::string& location = step.locations[reading.location];
  const bool has_id = reading.meter != none;
  Channel channel{has_id ? step.meters[reading.meter] : location, location, reading.quantity, has_id};
  if (const std::optional<int> earlier = locations_.find(location)) {
    for (const int other : at_location_[*earlier]) {
      if (channels_[other].quantity != reading.quantity) continue;
      if (channels_[other].meter == channel.meter)
        return known.emplace_back(Known{reading.quantity, reading.meter, other}).channel;
      channel.is_second = true;
    }
  }
  const int index = static_cast<int>(channels_.size());
  channels_.push_back(std::move(channel));
  place(index);
  return known.emplace_back(Known{reading.quantity, reading.meter, index}).channel;
}

void Channels::add(const Step& step, const Clock& clock) {
  const double seconds = clock.seconds_since_first();
  known_.resize(step.locations.size());
  of_readings_.assign(step.readings.size(), none);
  for (std::size_t k = 0; k < step.readings.size(); ++k) {
    const Reading& reading = step.readings[k];
    if (is_equipment_state(reading.quantity)) continue;
    of_readings_[k] = channel_of(reading, step);
    if (step.residuals[k].status == Residual::Status::removed) continue;
    Channel& channel = channels_[of_readings_[k]];
    if (const double apart = seconds - channel.seconds; channel.step != none && apart > 0)
      channel.spacing = channel.spacing > 0 ? std::min(channel.spacing, apart) : apart;
    channel.step = clock.step();
    channel.value = reading.value;
    channel.sigma = reading.sigma;
    channel.seconds = seconds;
  }
}

}  // namespace mase::tables
