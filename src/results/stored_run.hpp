#pragma once

#include <filesystem>
#include <memory>
#include <set>

#include <nlohmann/json_fwd.hpp>

#include "io/table.hpp"
#include "results/feeder_file.hpp"
#include "results/hdf5_file.hpp"
#include "tables/step.hpp"

namespace mase {

/// A result folder's estimate, a step at a time. A file that is damaged or missing is an `InputError`.
class StoredRun {
 public:
  /// The steps have readings only if they are asked for and the folder has residuals.csv.
  StoredRun(const std::filesystem::path& folder, const nlohmann::ordered_json& summary, bool with_readings);

  const std::vector<std::string>& nodes() const { return nodes_; }
  /// Nothing without feeder.bin. The caller may move it away.
  std::optional<tables::MovingFeeder> feeder;
  FeederFacts facts;

  /// Moves to the next step, if there is one.
  bool next();
  /// The same for the step at `time`. It is quicker, since it parses no readings on the way.
  bool skip_to(const Time& time);
  const Time& time() const { return time_; }
  bool is_trusted() const { return is_trusted_; }
  /// Valid until `next`. From state.h5, a step that is not asked for is not read.
  tables::Step step();

 private:
  bool next_state();
  void read_csv_step();
  void read_readings(const std::string& time);

  std::filesystem::path folder_;
  int steps_ = 0, step_ = none;
  std::vector<std::string> nodes_;
  std::set<std::string> unconverged_;

  std::unique_ptr<Hdf5File> hdf5_;
  std::vector<std::string> times_;
  std::vector<char> trusted_;
  std::unique_ptr<Table> csv_, residuals_csv_;
  bool has_residual_row_ = false;
  std::optional<FeederFileReader> feeder_file_;

  // Of the present step.
  std::string spelled_time_;
  Time time_;
  bool is_converged_ = true, is_trusted_ = true;
  State state_;
  tables::Equipment equipment_;
  std::vector<Reading> readings_;
  std::vector<Residual> residuals_;
  Names locations_, meters_;
};

/// The summary of the estimate in a folder. Throws `InputError` if there is none.
nlohmann::ordered_json read_state_summary(const std::filesystem::path& folder);

}  // namespace mase
