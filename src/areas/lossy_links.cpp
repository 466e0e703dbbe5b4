#include "areas/lossy_links.hpp"

#include "core/random.hpp"

namespace mase {

const std::vector<double>& LossyLinks::hear(int neighbour, int topic) {
  Line& line = lines_[{neighbour, topic}];
  std::vector<double> message = exchange_.receive(neighbour);
  if (!line.late.empty()) line.heard = std::exchange(line.late, {});
  const double fate =
      Random(seed_).at(exchange_.area()).at(neighbour).at(topic).at(line.messages++).uniform();
  if (message.size() != line.heard.size() || fate >= faults_.drop + faults_.delay) {
    line.heard = std::move(message);
  } else if (fate >= faults_.drop) {
    line.late = std::move(message);
  }
  return line.heard;
}

}  // namespace mase
