#include "results/truth_file.hpp"

#include <algorithm>

#include "readings/time_column.hpp"

namespace mase {
namespace {

constexpr int true_columns = 4;

}  // namespace

TruthFile::TruthFile(const std::filesystem::path& file) {
  Table table(file, {"time", "node", "vm", "va", "p", "q"});
  std::array<int, true_columns> columns{};
  for (int j = 0; j < true_columns; ++j)
    table.expect_numbers(columns[j] = table.column(state_columns[j].name));
  const int node_column = table.column("node");
  Columns layout;
  layout.time = table.column("time");
  const ReadingSource plain;
  std::vector<std::string> no_warnings;
  TimeColumn times(table, layout, plain, no_warnings);
  while (table.next()) {
    const int time = spool_.number_of(times.read()), node = nodes_.add(table.name(node_column));
    // Two rows of the spool hold the four numbers.
    spool_.add({table.number(columns[0]), table.number(columns[1]), time, node, 0, Quantity::vm});
    spool_.add({table.number(columns[2]), table.number(columns[3]), time, node, 0, Quantity::p});
  }
  times_ = spool_.close();
}

bool TruthFile::has(const Time& time) const { return std::binary_search(times_.begin(), times_.end(), time); }

State TruthFile::at(std::span<const Time> times) const {
  State state(static_cast<int>(times.size()), nodes_.size());
  std::fill(state.vm.begin(), state.vm.end(), no_value);
  for (int step = 0; step < state.steps; ++step) {
    if (!has(times[step])) continue;
    std::vector<Spool::Row> rows;
    spool_.fetch(
        static_cast<int>(std::lower_bound(times_.begin(), times_.end(), times[step]) - times_.begin()), rows);
    for (const Spool::Row& row : rows) {
      const bool holds_voltage = row.quantity == Quantity::vm;
      (holds_voltage ? state.vm : state.p)[state.at(step, row.location)] = row.value;
      (holds_voltage ? state.va : state.q)[state.at(step, row.location)] = row.sigma;
    }
  }
  return state;
}

}  // namespace mase
