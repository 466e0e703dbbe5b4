#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "estimation/estimator.hpp"
#include "io/text_file.hpp"
#include "readings/series.hpp"
#include "results/tally.hpp"

namespace mase {

/// The chi-square test of each step, and what is to be said of a step that failed.
class FitLog {
 public:
  /// A step fails the test if noise of the stated sigmas would fit as badly less often than this.
  static constexpr double significance = 0.01;

  /// Counts in `tally`, and writes `file` if there is one.
  FitLog(const Series& series, Tally& tally, std::optional<TextFile> file, int format);

  /// `readings` are those at `step` of the series. A failure gets a warning if the fit `explains` it.
  void add(int step, const StepFit& fit, std::span<const Reading> readings,
           std::span<const Residual> residuals, bool explains, std::vector<std::string>& warnings);
  void flush();

 private:
  const Series& series_;
  Tally& tally_;
  bool has_trusted_;
  std::optional<TextFile> file_;
};

}  // namespace mase
