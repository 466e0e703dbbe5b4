#pragma once

#include <optional>

#include "areas/bytes.hpp"

namespace mase {

/// A message with its addresses.
struct Letter {
  int from = 0;
  int to = 0;
  Bytes body;
};

/// Carries letters between ranks, point to point.
class Transport {
 public:
  virtual ~Transport() = default;

  virtual int rank() const = 0;
  virtual int ranks() const = 0;

  /// Collective. Letters of an earlier job that are still under way will never be delivered.
  virtual void begin_job() = 0;
  /// Returns when the letter is out of this rank's hands. Meanwhile it takes letters in,
  /// so two ranks may send to each other at once.
  virtual void send(int rank, Letter letter) = 0;
  /// The next letter that has arrived, if any. Those of one rank keep their order.
  virtual std::optional<Letter> poll() = 0;
};

}  // namespace mase
