#pragma once

#include <functional>

#include "readings/input_lines.hpp"
#include "readings/row_reader.hpp"

namespace mase {

/// Makes readings of the lines of a live feed. Each line stands alone, and none is an error: what is wrong
/// with it is a fault, and the next is read as if it had not come.
class LiveReadings {
 public:
  /// What a line holds.
  struct Row {
    bool is_empty = false;
    std::vector<TimedReading> readings;
    std::vector<std::string> faults;  ///< A row of many meters may have both.
  };

  /// `catalogue` and `warnings` must outlive this. Throws for a fault of the source's own files.
  LiveReadings(ReadingSource source, const BaseLookup& base_volts, Catalogue& catalogue,
               std::vector<std::string>& warnings);

  /// Valid until the next call.
  Row& read(const InputLines::Line& line);

  const ReadingSource& source() const { return source_; }
  /// The line that named the columns, if one did.
  const std::string& header() const { return header_; }
  /// For rows that come without one, as when their producer has outlived an earlier run.
  void assume_header(std::string header) { header_ = assumed_header_ = std::move(header); }
  /// Of what the source's keys have left out.
  std::vector<std::string> warnings() const { return maker_.warnings(); }

 private:
  void open_table(std::string_view header, long number);
  void find_header(const InputLines::Line& line);
  void read_row(const InputLines::Line& line);
  void offer(std::string_view text);
  void note_fault(std::string_view message);
  bool is_whole(const InputLines::Line& line);

  ReadingSource source_;
  std::vector<std::string>& warnings_;
  ColumnFinder finder_;
  ReadingMaker maker_;
  std::string offered_;  ///< What the table may read next.
  std::unique_ptr<Table> table_;
  std::unique_ptr<RowReader> reader_;
  std::string header_, assumed_header_;
  Row row_;
  /// By channel, how long the last cell of its last row was.
  std::unordered_map<std::int64_t, std::size_t> last_cells_;
  std::size_t last_cell_ = 0;  ///< Of any.
};

}  // namespace mase
