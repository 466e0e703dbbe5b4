#pragma once

#include <vector>

#include "areas/scheduler.hpp"
#include "areas/transport.hpp"

namespace mase {

/// An area's address is its number. These are the others.
inline constexpr int coordinator_address = -1;
inline constexpr int rank_address = -2;

/// Takes a letter to its task, on this rank or another.
struct Post {
  Transport& transport;
  Scheduler& scheduler;
  std::vector<int> rank_of_area;

  void send(Letter letter) const {
    const int rank = letter.to == coordinator_address ? 0 : rank_of_area[letter.to];
    if (rank == transport.rank()) {
      scheduler.deliver(std::move(letter));
    } else {
      transport.send(rank, std::move(letter));
    }
  }
};

}  // namespace mase
