#pragma once

#include <string>

namespace mase {

/// One reading, as a row of a readings file in the default units; see docs/readings.md.
struct Measurement {
  double time = 0;       ///< In any unit. Readings of one time make a step.
  std::string location;  ///< Such as "671.2" or "line.l1@671.2".
  std::string quantity;  ///< Such as "vm" or "p".
  double value = 0;
  double sigma = 0;  ///< One standard deviation. "tap" and "closed" need none.
};

}  // namespace mase
