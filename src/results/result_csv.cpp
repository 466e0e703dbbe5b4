#include "results/result_csv.hpp"

#include <array>

#include "results/step_flags.hpp"

namespace mase {
namespace {

/// Brings `cells` up to date with a list of names that only grows.
void add_cells(const std::vector<std::string>& names, std::vector<std::string>& cells) {
  while (cells.size() < names.size()) cells.push_back(csv_cell(names[cells.size()]));
}

}  // namespace

std::string as_csv(const TextTable& table) {
  std::string text;
  for (const std::vector<std::string>& row : table) {
    for (std::size_t k = 0; k < row.size(); ++k) text += csv_cell(row[k]) + (k + 1 < row.size() ? "," : "\n");
  }
  return text;
}

StateCsv::StateCsv(TextFile file, StateColumns columns) : file_(std::move(file)), columns_(columns) {
  std::string header = "time,node";
  for (const StateColumn& column : columns) header.append(",").append(column.name);
  file_.begin_with(columns.size() > columns_of_format(1).size() ? header + ",trusted" : header);
}

void StateCsv::append(std::span<const std::string> times, const std::vector<std::string>& nodes,
                      const State& state, std::span<const char> flags) {
  add_cells(nodes, cells_);
  for (int step = 0; step < state.steps; ++step) {
    const bool trusted = flags.empty() || flags[step] == step_trusted;
    const std::string_view end = columns_.size() == columns_of_format(1).size() ? "\n"
                                 : trusted                                      ? ",1\n"
                                                                                : ",0\n";
    for (int node = 0; node < state.nodes; ++node) {
      file_ << times[step] << "," << cells_[node];
      for (const StateColumn& column : columns_) file_ << "," << (state.*column.values)[state.at(step, node)];
      file_ << end;
    }
  }
  file_.flush();
}

ResidualsCsv::ResidualsCsv(TextFile file, int format) : file_(std::move(file)), has_meters_(format > 1) {
  file_.begin_with(std::string("time,location,quantity,value,estimate,sigma,normalized,status,critical") +
                   (has_meters_ ? ",meter" : ""));
}

void ResidualsCsv::append(std::span<const std::string> times, int first_step, const Series& series,
                          std::span<const Reading> readings, std::span<const Residual> residuals) {
  constexpr std::array<std::string_view, 3> statuses = {"used", "suspect", "removed"};
  add_cells(series.locations.all(), cells_);
  add_cells(series.meters.all(), meter_cells_);
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const Reading& reading = readings[i];
    if (is_equipment_state(reading.quantity)) continue;
    file_ << times[reading.step - first_step] << "," << cells_[reading.location] << ","
          << name_of(reading.quantity) << "," << reading.value << "," << residuals[i].estimate << ","
          << reading.sigma << "," << residuals[i].normalized << ","
          << statuses[static_cast<int>(residuals[i].status)] << (residuals[i].critical ? ",1" : ",0");
    if (has_meters_)
      file_ << "," << (reading.meter == none ? std::string_view() : meter_cells_[reading.meter]);
    file_ << "\n";
  }
  file_.flush();
}

HistoryCsv::HistoryCsv(TextFile file) : file_(std::move(file)) {
  file_.begin_with("window,iteration,seconds,objective,change");
}

void HistoryCsv::append(int window, std::span<const Iteration> iterations) {
  int count = 0;
  for (const Iteration& row : iterations) {
    file_ << window << "," << ++count << "," << row.seconds << "," << row.objective << "," << row.change
          << "\n";
  }
  file_.flush();
}

}  // namespace mase
