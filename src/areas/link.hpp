#pragma once

#include "areas/bytes.hpp"

namespace mase {

/// What carries one area's messages to its neighbours: MPI, or fibers in one process.
class Link {
 public:
  /// Room to reserve behind a message, so that the link can add its addresses without a copy.
  static constexpr std::size_t address_size = 2 * sizeof(int);

  virtual ~Link() = default;

  /// Never waits for the other area to receive.
  virtual void send(int area, Bytes message) = 0;
  virtual Bytes receive(int area) = 0;
  /// Lets the other areas on this rank run.
  virtual void yield() = 0;
  /// For how long this area has had the thread.
  virtual double busy_seconds() const = 0;
};

}  // namespace mase
