#include "results/stored_run.hpp"

#include <algorithm>
#include <cmath>

#include <nlohmann/json.hpp>

#include "core/text.hpp"
#include "results/result_folder.hpp"

namespace mase {
namespace {

[[noreturn]] void refuse_stored(const std::filesystem::path& file) {
  throw InputError({file.string()}, "this does not go with the rest of the result; run the scenario again");
}

/// Of a cell that mase wrote.
double stored_number(Table& table, int column) {
  const std::string_view cell = table.text(column);
  if (cell.empty()) return no_value;
  const std::optional<double> number = parse_number(cell);
  return number ? *number : table.number_or_gap(column).value_or(no_value);
}

std::string_view stored_name(const Table& table, int column) {
  const std::string_view cell = table.text(column);
  return cell.starts_with('\'') ? cell.substr(1) : cell;
}

}  // namespace

nlohmann::ordered_json read_state_summary(const std::filesystem::path& folder) {
  const std::filesystem::path file =
      folder / (std::filesystem::exists(folder / displaced_summary) ? displaced_summary : "summary.json");
  if (!std::filesystem::is_regular_file(file))
    throw InputError({folder.string()}, "there is no summary.json here; name the --out folder of a mase run");
  nlohmann::ordered_json summary = nlohmann::ordered_json::parse(std::ifstream(file), nullptr, false);
  for (const char* key : {"format_version", "steps", "nodes"}) {
    if (!summary.is_object() || !summary[key].is_number_integer())
      throw InputError({file.string()}, "this is damaged, or not of an estimate; run the scenario again");
  }
  if (summary["format_version"].get<int>() > format_version)
    throw InputError({file.string()}, "a later version of mase wrote this; read it with that version");
  return summary;
}

StoredRun::StoredRun(const std::filesystem::path& folder, const nlohmann::ordered_json& summary,
                     bool with_readings)
    : folder_(folder),
      steps_(summary.value("steps", 0)),
      unconverged_(summary.value("unconverged", std::set<std::string>())) {
  namespace fs = std::filesystem;
  const int nodes = summary.value("nodes", 0);
  if (fs::exists(folder / "state.h5")) {
    hdf5_ = std::make_unique<Hdf5File>(folder / "state.h5", Hdf5File::Mode::read);
    nodes_ = hdf5_->texts("node");
    times_ = hdf5_->texts("time");
    trusted_ = hdf5_->has("trusted") ? hdf5_->flags("trusted") : std::vector<char>(times_.size(), 1);
    if (std::ssize(nodes_) != nodes || std::ssize(times_) < steps_ || trusted_.size() < times_.size())
      refuse_stored(folder / "state.h5");
  } else if (fs::exists(folder / "state.csv")) {
    const std::vector<std::string> columns = {"time", "node", "vm", "va", "p", "q"};
    for (Table table(folder / "state.csv", columns); std::ssize(nodes_) < nodes && table.next();)
      nodes_.push_back(table.name(table.column("node")));
    if (std::ssize(nodes_) != nodes) refuse_stored(folder / "state.csv");
    csv_ = std::make_unique<Table>(folder / "state.csv", columns);
    csv_->require(static_cast<int>(csv_->header().size()) - 1);
  } else {
    throw InputError(
        {folder.string()},
        "there is neither state.h5 nor state.csv here; use mase run with hdf5 or csv among the outputs");
  }
  state_ = State(1, nodes);
  if (fs::exists(folder / feeder_file)) {
    Network network = feeder_file_.emplace(folder / feeder_file).read_feeder(facts);
    if (std::ssize(network.nodes) != nodes) refuse_stored(folder / feeder_file);
    feeder.emplace(std::move(network), facts.ratings);
  }
  if (!with_readings || !fs::exists(folder / "residuals.csv")) return;
  residuals_csv_ = std::make_unique<Table>(
      folder / "residuals.csv", std::vector<std::string>{"time", "location", "quantity", "value", "estimate",
                                                         "sigma", "normalized", "status"});
  residuals_csv_->require(residuals_csv_->column("status"));
  has_residual_row_ = residuals_csv_->next();
}

void StoredRun::read_csv_step() {
  Table& table = *csv_;
  std::array<std::optional<int>, state_columns.size()> columns;
  std::ranges::transform(state_columns, columns.begin(),
                         [&](const StateColumn& c) { return table.find_column(c.name); });
  for (int node = 0; node < state_.nodes; ++node) {
    if (!table.next()) refuse_stored(folder_ / "state.csv");
    for (std::size_t k = 0; k < columns.size(); ++k) {
      if (const std::optional<int> column = columns[k])
        (state_.*state_columns[k].values)[node] = stored_number(table, *column);
    }
  }
  spelled_time_ = table.text(table.column("time"));
  const std::optional<int> trusted = table.find_column("trusted");
  is_trusted_ = !trusted || table.text(*trusted) == "1";
}

void StoredRun::read_readings(const std::string& time) {
  Table& table = *residuals_csv_;
  const auto at = [&](const char* name) { return table.column(name); };
  const int when = at("time"), location = at("location"), quantity = at("quantity"), value = at("value"),
            estimate = at("estimate"), sigma = at("sigma"), normalized = at("normalized"),
            status = at("status");
  const int critical = table.find_column("critical").value_or(none),
            meter = table.find_column("meter").value_or(none);
  const auto has = [&](int column) {
    return column != none && column < table.cells() && !table.text(column).empty();
  };
  readings_.clear();
  residuals_.clear();
  for (; has_residual_row_ && table.text(when) == time; has_residual_row_ = table.next()) {
    const auto named = std::ranges::find(quantity_names, table.text(quantity));
    if (named == quantity_names.end()) table.fail(quantity, "is no quantity; run the scenario again");
    readings_.push_back({stored_number(table, value), stored_number(table, sigma), step_,
                         locations_.add(stored_name(table, location)),
                         static_cast<Quantity>(named - quantity_names.begin()),
                         has(meter) ? meters_.add(stored_name(table, meter)) : none});
    using enum Residual::Status;
    const std::string_view word = table.text(status);
    residuals_.push_back({stored_number(table, estimate), stored_number(table, normalized),
                          word == "used"      ? used
                          : word == "suspect" ? suspect
                                              : removed,
                          has(critical) && table.text(critical) == "1"});
  }
}

bool StoredRun::next() {
  if (!next_state()) return false;
  if (residuals_csv_) read_readings(spelled_time_);
  return true;
}

bool StoredRun::skip_to(const Time& time) {
  while (next_state()) {
    if (time_ == time) {
      if (residuals_csv_) read_readings(spelled_time_);
      return true;
    }
    const int when = residuals_csv_ ? residuals_csv_->column("time") : none;
    while (has_residual_row_ && residuals_csv_->text(when) == spelled_time_)
      has_residual_row_ = residuals_csv_->next();
  }
  return false;
}

bool StoredRun::next_state() {
  if (step_ + 1 >= steps_) return false;
  ++step_;
  if (hdf5_) {
    spelled_time_ = times_[step_];
    is_trusted_ = trusted_[step_] != 0;
  } else {
    read_csv_step();
  }
  const std::optional<Time> time = parse_time(spelled_time_);
  if (!time || (step_ > 0 && (time->index() != time_.index() || *time <= time_)))
    refuse_stored(folder_ / (hdf5_ ? "state.h5" : "state.csv"));
  time_ = *time;
  is_converged_ = !unconverged_.contains(spelled_time_);
  is_trusted_ = is_trusted_ && is_converged_;
  if (feeder_file_) feeder_file_->read_equipment(equipment_);
  return true;
}

tables::Step StoredRun::step() {
  for (const StateColumn& column : state_columns) {
    if (hdf5_ && column.values != &State::sigma_va && hdf5_->has(column.name))
      state_.*column.values = hdf5_->row(column.name, step_, state_.nodes);
  }
  return {time_,     is_converged_, is_trusted_, state_,  0,
          readings_, residuals_,    locations_,  meters_, equipment_};
}

}  // namespace mase
