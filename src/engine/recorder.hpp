#pragma once

#include <optional>

#include "engine/job.hpp"
#include "results/fit_log.hpp"
#include "results/result_csv.hpp"
#include "results/result_folder.hpp"
#include "results/state_hdf5.hpp"
#include "results/tally.hpp"

namespace mase {

class FlowLog;

/// Takes a run's estimates window by window: writes the outputs, and keeps the tally for the summary.
class Recorder {
 public:
  /// Goes on from `tally`, if the folder has taken up a checkpoint.
  Recorder(Job& job, ResultFolder& folder, Tally tally);
  ~Recorder();

  /// `readings` are those of the whole window. Returns the state of the steps that are kept.
  State record(const WindowSpan& span, std::span<const Reading> readings, Estimate estimate);

  const Tally& tally() const { return tally_; }

  /// Completes the summary, and moves the result into place.
  Json finish(std::span<const int> rank_of_area, std::span<const AreaStatistics> statistics);

 private:
  /// A file that the user wants, or else one that only the report reads and that is then dropped.
  TextFile open_output(std::string_view name, bool wanted);
  void open_feeder_outputs();
  void open_hdf5();
  void record_state(const WindowSpan& span, const std::vector<std::string>& times, const Estimate& estimate);
  void record_fits(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate);
  FitLog& fit_log();

  Job& job_;
  ResultFolder& folder_;
  Tally tally_;
  std::optional<Score> score_;
  std::optional<StateCsv> csv_;
  std::optional<StateHdf5> hdf5_;
  std::optional<TextFile> journal_;
  std::optional<ResidualsCsv> residuals_;
  std::optional<HistoryCsv> history_;
  std::optional<TextFile> errors_;
  std::optional<FitLog> fits_;
  std::unique_ptr<FlowLog> flows_;
};

/// The times of those steps, as the outputs spell them.
std::vector<std::string> spell_times(const Series& series, int first, int end);

}  // namespace mase
