#include "report/devices.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include <nlohmann/json.hpp>

#include "core/state.hpp"
#include "io/table.hpp"

namespace mase::report {
namespace {

struct Device {
  std::string name, quantity;
  bool is_estimated = false, is_read = false;
  int moves = 0;
  double settled = no_value;  ///< Its setting after its last move.

  bool is_switch() const { return name.starts_with("line."); }

  /// An estimate wavers, so only most of a step counts as a move.
  void note(double value) {
    const double least_move = quantity == "tap" ? 0.005 : 0.7;
    if (std::abs(value - settled) > least_move) ++moves;
    if (!(std::abs(value - settled) <= least_move))
      settled = quantity == "closed" ? std::round(value) : value;
  }
};

using SettingVisitor = std::function<void(int step, const Table& row, const std::string& name, double value)>;

void read_settings(const std::filesystem::path& file, const Steps& steps, const SettingVisitor& visit) {
  Table table(file, {"time", "location", "quantity", "value", "origin"});
  const int time = table.column("time"), location = table.column("location"), value = table.column("value");
  table.set_decimal_mark('.');
  while (table.next()) {
    if (const std::optional<int> step = steps.times.find(table.text(time)))
      visit(*step, table, table.name(location), table.number_or_gap(value).value_or(no_value));
  }
}

std::vector<Device> survey_devices(const std::filesystem::path& file, const Steps& steps) {
  Names names;
  std::vector<Device> devices;
  read_settings(file, steps, [&](int step, const Table& row, const std::string& name, double value) {
    const int number = names.add(name);
    if (number == std::ssize(devices)) devices.push_back({name, row.name(row.column("quantity"))});
    Device& device = devices[number];
    const std::string_view origin = row.text(row.column("origin"));
    device.is_estimated = device.is_estimated || origin == "estimated";
    device.is_read = device.is_read || origin == "read";
    // A line that is no switch has its first row when an outage opens it.
    if (device.is_switch() && step > 0 && std::isnan(device.settled)) device.settled = 1 - value;
    if (steps.trusted[step] != 0 || device.is_switch()) device.note(value);
  });
  return devices;
}

}  // namespace

nlohmann::ordered_json pack_devices(const std::filesystem::path& file, const Steps& steps,
                                    const StepPlan& plan) {
  constexpr std::ptrdiff_t most_rows = 24;
  std::vector<Device> devices =
      std::filesystem::exists(file) ? survey_devices(file, steps) : std::vector<Device>();
  std::erase_if(devices, [](const Device& device) { return device.is_switch() && device.moves == 0; });
  std::ranges::stable_sort(devices, std::greater(),
                           [](const Device& device) { return std::pair(device.is_switch(), device.moves); });
  const auto shown = devices.begin() + std::min(most_rows, std::ssize(devices));
  const auto left_out =
      std::count_if(shown, devices.end(), [](const Device& device) { return device.moves > 0; });
  devices.erase(shown, devices.end());

  Names names;
  nlohmann::ordered_json rows = nlohmann::ordered_json::array();
  for (const Device& device : devices) {
    names.add(device.name);
    rows.push_back({{"name", device.name},
                    {"quantity", device.quantity},
                    {"moves", device.moves},
                    {"origin", device.is_estimated ? "estimated"
                               : device.is_read    ? "read"
                                                   : "assumed"}});
  }
  std::vector<int> all(devices.size());
  std::iota(all.begin(), all.end(), 0);
  Layer layer(plan, Coding::linear, names.size(), all);
  // A setting holds until the device's next row.
  std::vector<double> settings(devices.size(), no_value);
  int next = 0;
  const auto hold_until = [&](int end) {
    for (; next < end; ++next) layer.set_step(next, settings);
  };
  if (!devices.empty()) {
    read_settings(file, steps, [&](int step, const Table&, const std::string& name, double value) {
      hold_until(step);
      if (const std::optional<int> device = names.find(name)) settings[*device] = value;
    });
  }
  hold_until(steps.size());
  return {{"rows", rows}, {"layer", layer.pack(steps)}, {"left_out", left_out}};
}

}  // namespace mase::report
