#pragma once

namespace mase {

/// The shares of the messages between areas that are lost, and that come late.
struct LinkFaults {
  double drop = 0;
  double delay = 0;
};

}  // namespace mase
