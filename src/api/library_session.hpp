#pragma once

#include "library/driver.hpp"
#include "mase/session.hpp"

namespace mase {

/// What stands behind the public `Session`.
class Session::Implementation {
 public:
  /// Collective. Without a transport it is this process alone.
  Implementation(const Options& options, std::unique_ptr<Transport> transport);

  /// Collective.
  Result estimate(std::span<const Measurement> readings);

 private:
  Observer silent_;
  library::Driver driver_;
};

}  // namespace mase
