#pragma once

namespace mase {

/// Which files a run writes beside its summary.
struct Outputs {
  bool csv = true;
  bool hdf5 = true;
  bool residuals = true;
  bool history = true;
  bool flows = false;
  bool report = false;
};

/// The band that voltage magnitudes should keep to, in p.u.
struct VoltageLimits {
  double lowest = 0.95;
  double highest = 1.05;
};

}  // namespace mase
