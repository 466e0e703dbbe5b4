#pragma once

#include <map>
#include <optional>
#include <set>

#include "estimation/estimator.hpp"
#include "io/text_file.hpp"

namespace mase {

/// Writes equipment.csv, and gives the log each step's estimates, so that flows follow them.
class EquipmentFile {
 public:
  /// `file` is absent if only the log is to be told.
  EquipmentFile(EquipmentLog& log, std::optional<TextFile> file);

  /// `estimates` are those of `step`. At the first step that is written, every switch has a row.
  void append(int step, const std::string& time, bool is_first,
              const std::vector<EquipmentEstimate>& estimates);
  void flush();
  /// From now on the rows are also added to `text`, for a caller that has no file.
  void copy_rows_to(std::string& text) { copy_ = &text; }

 private:
  void add_row(const std::string& time, const std::string& location, std::string_view quantity, double value,
               double sigma, EquipmentLog::Origin origin);
  void add_branch(const std::string& time, const Network& network, int index, int step,
                  const EquipmentEstimate* estimate);

  EquipmentLog& log_;
  std::optional<TextFile> file_;
  std::string* copy_ = nullptr;
  std::map<std::string, int> branches_;  ///< The transformers and capacitors, by name.
  std::set<int> controlled_;
};

}  // namespace mase
