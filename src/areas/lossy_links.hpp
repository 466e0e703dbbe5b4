#pragma once

#include <map>
#include <utility>
#include <vector>

#include "areas/exchange.hpp"
#include "areas/link_faults.hpp"

namespace mase {

/// Receives as over poor links: a seeded share of the messages is lost, or comes one message late,
/// and the area goes on with the last value that it heard. Without faults it is `Exchange::receive`.
///
/// The sender uses `Exchange::send` as ever. A topic's first message always arrives.
class LossyLinks {
 public:
  LossyLinks(Exchange& exchange, LinkFaults faults, int seed)
      : exchange_(exchange), faults_(faults), seed_(seed) {}

  /// `topic` tells apart the kinds of message that one neighbour sends.
  const std::vector<double>& hear(int neighbour, int topic = 0);

 private:
  struct Line {
    std::vector<double> heard;
    std::vector<double> late;
    std::uint64_t messages = 0;
  };

  Exchange& exchange_;
  LinkFaults faults_;
  int seed_;
  std::map<std::pair<int, int>, Line> lines_;
};

}  // namespace mase
