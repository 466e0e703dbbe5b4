#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace mase::dss_export {

struct ExportedStep {
  std::string time;
  std::vector<std::string> warnings;
  /// The largest difference, in p.u., between the estimate and mase's own power flow of the file, if that
  /// has a solution.
  std::optional<double> difference;
};

/// Writes one step of the result in `folder` as an OpenDSS master file, which redirects to the run's feeder,
/// or to `feeder` if that has moved. See `choose_step` for `time`.
ExportedStep export_step(const std::filesystem::path& folder, const std::string& time,
                         const std::optional<std::filesystem::path>& feeder,
                         const std::filesystem::path& file);

}  // namespace mase::dss_export
