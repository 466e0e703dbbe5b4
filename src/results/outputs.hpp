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
  bool tables = false;
};

}  // namespace mase
