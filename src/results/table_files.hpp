#pragma once

#include <array>

#include "results/result_folder.hpp"
#include "tables/tables.hpp"

namespace mase {

inline constexpr std::array table_names = {"customers.csv", "excursions.csv",   "transformers.csv",
                                           "lines.csv",     "meter-health.csv", "energy.csv"};

/// The `tables` output. Excursions and days are written as they end. Those that go on when the run ends
/// follow after what the last checkpoint vouches for, so a run that is resumed drops those rows and carries
/// them on.
class TableFiles {
 public:
  /// `saved` is what `save` gave for the checkpoint that `folder` has taken up, or else empty.
  TableFiles(ResultFolder& folder, std::unique_ptr<tables::Tables> tables, const Bytes& saved);

  void add(const tables::Step& step);
  /// For a checkpoint.
  Bytes save() const { return tables_->save(); }
  /// Writes the rest, and adds the counts of findings to the summary.
  void finish(nlohmann::ordered_json& summary);

 private:
  void write_ended();

  ResultFolder& folder_;
  std::unique_ptr<tables::Tables> tables_;
  TextFile excursions_, energy_;
  tables::Findings findings_;
};

}  // namespace mase
