#pragma once

#include <optional>

#include "estimation/equipment_log.hpp"
#include "estimation/windows.hpp"
#include "results/equipment_file.hpp"
#include "results/feeder_file.hpp"
#include "results/fit_log.hpp"
#include "results/flow_log.hpp"
#include "results/outputs.hpp"
#include "results/result_csv.hpp"
#include "results/result_folder.hpp"
#include "results/state_hdf5.hpp"
#include "results/table_files.hpp"
#include "results/tally.hpp"

namespace mase {

/// What a recorder needs to know of a run. All that it refers to outlives the recorder.
struct RunOutline {
  Outputs outputs;
  std::string scenario;  ///< As YAML.
  const std::vector<std::string>& nodes;
  const Series& series;
  const Truth* truth;
  /// For the flows; null without a network model.
  EquipmentLog* equipment;
  bool checks_readings;
  int format;  ///< That in which the run began. It goes on with the columns of that format.
  std::vector<std::string>& warnings;
  tables::Rules rules;
  std::optional<FeederFacts> feeder;  ///< With it, `record_feeder` must be called.
};

/// The files that such a run may put in place beside its summary.
std::vector<std::string> files_of_run(const Outputs& outputs, bool has_feeder, bool has_truth);

/// Takes a run's estimates window by window: writes the outputs, and keeps the tally for the summary.
class Recorder {
 public:
  /// Goes on from `tally`, if the folder has taken up a checkpoint.
  Recorder(RunOutline run, ResultFolder& folder, Tally tally);

  /// `network` has the equipment as its file does.
  void record_feeder(const Network& network);
  /// `network` has the equipment of the first step.
  void record_network(const Network& network, const std::vector<std::vector<int>>& nodes_of_area);
  /// `readings` are those of the whole window. The estimate's state is of the steps that it keeps.
  void record(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate);
  /// The `StepFlag` of each step that `record` last wrote.
  const std::vector<char>& flags() const { return flags_; }
  const Tally& tally() const { return tally_; }
  void shorten_lists() { tally_.shorten_lists(); }

  /// Hands all that the tally counts to the system, as a checkpoint needs.
  void flush();
  /// Adds the tally to the summary.
  void summarise(nlohmann::ordered_json& json) const;
  /// The same, and closes the files. They are then ready to be moved into place.
  void finish(nlohmann::ordered_json& json);

 private:
  /// A file that the user wants, or else one that only the report reads and that is then dropped.
  TextFile open_output(std::string_view name, bool wanted);

  void open_hdf5();
  void record_state(const WindowSpan& span, const std::vector<std::string>& times, const Estimate& estimate);
  void record_equipment(const WindowSpan& span, const std::vector<std::string>& times,
                        const Estimate& estimate);
  void open_tables(std::optional<tables::MovingFeeder> feeder);
  /// Writes feeder.bin's record of each step, and gives the step to the tables.
  void record_steps(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate);
  /// Sets `flags_`.
  void record_fits(const WindowSpan& span, std::span<const Reading> readings, const Estimate& estimate);
  FitLog& fit_log();

  RunOutline run_;
  ResultFolder& folder_;
  Tally tally_;
  std::optional<Score> score_;
  std::optional<StateCsv> csv_;
  std::optional<StateHdf5> hdf5_;
  std::optional<ResidualsCsv> residuals_;
  std::optional<HistoryCsv> history_;
  std::optional<TextFile> errors_;
  std::optional<FitLog> fits_;
  std::optional<FlowLog> flows_;
  std::optional<EquipmentFile> equipment_;
  EquipmentGatherer gatherer_;
  std::optional<TextFile> feeder_file_;
  std::optional<TableFiles> tables_;
  std::vector<char> flags_;
};

/// The times of those steps, as the outputs spell them.
std::vector<std::string> spell_times(const Series& series, int first, int end);

}  // namespace mase
