#include "results/result_csv.hpp"

#include <array>
#include <cstring>

#include "io/decimal.hpp"
#include "results/step_flags.hpp"

namespace mase {
namespace {

/// Brings `cells` up to date with a list of names that only grows.
void add_cells(const std::vector<std::string>& names, std::vector<std::string>& cells) {
  while (cells.size() < names.size()) cells.push_back(csv_cell(names[cells.size()]));
}

/// Writes long tables, a block of whole rows at a time.
class RowWriter {
 public:
  explicit RowWriter(TextFile& file) : file_(file) {}

  /// Begins a row that has `text` characters besides its `numbers`.
  void begin(std::size_t text, std::size_t numbers) {
    constexpr std::size_t block = 1 << 18;
    const std::size_t room = text + numbers * (decimal_room + 1);
    if (at_ != nullptr && at_ + room <= block_.data() + block_.size()) return;
    hand_over();
    // It grows by degrees, so that a short table is quick too.
    block_.resize(std::max(4 * room, std::min(8 * block_.size(), block)));
    at_ = block_.data();
  }
  void add(std::string_view text) {
    std::memcpy(at_, text.data(), text.size());
    at_ += text.size();
  }
  void add_cell(std::string_view text) {
    *at_++ = ',';
    add(text);
  }
  void add_cell(double number) {
    *at_ = ',';
    at_ = write_decimal(at_ + 1, number);
  }
  void flush() {
    hand_over();
    file_.flush();
  }

 private:
  void hand_over() {
    if (at_ != nullptr) file_ << std::string_view(block_.data(), at_);
  }

  TextFile& file_;
  std::vector<char> block_;
  char* at_ = nullptr;
};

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
  RowWriter rows(file_);
  for (int step = 0; step < state.steps; ++step) {
    const bool trusted = flags.empty() || flags[step] == step_trusted;
    const std::string_view end = columns_.size() == columns_of_format(1).size() ? "\n"
                                 : trusted                                      ? ",1\n"
                                                                                : ",0\n";
    for (int node = 0; node < state.nodes; ++node) {
      rows.begin(times[step].size() + 1 + cells_[node].size() + end.size(), columns_.size());
      rows.add(times[step]);
      rows.add_cell(cells_[node]);
      for (const StateColumn& column : columns_) rows.add_cell((state.*column.values)[state.at(step, node)]);
      rows.add(end);
    }
  }
  rows.flush();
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
  RowWriter rows(file_);
  for (std::size_t i = 0; i < readings.size(); ++i) {
    const Reading& reading = readings[i];
    if (is_equipment_state(reading.quantity)) continue;
    constexpr std::size_t words = 32;  // the quantity, the status, the flag and the commas
    const std::string &time = times[reading.step - first_step], &location = cells_[reading.location];
    const std::string_view meter = reading.meter == none ? std::string_view("") : meter_cells_[reading.meter];
    rows.begin(time.size() + location.size() + meter.size() + words, 4);
    rows.add(time);
    rows.add_cell(location);
    rows.add_cell(name_of(reading.quantity));
    for (const double number : {reading.value, residuals[i].estimate, reading.sigma, residuals[i].normalized})
      rows.add_cell(number);
    rows.add_cell(statuses[static_cast<int>(residuals[i].status)]);
    rows.add_cell(residuals[i].critical ? "1" : "0");
    if (has_meters_) rows.add_cell(meter);
    rows.add("\n");
  }
  rows.flush();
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
