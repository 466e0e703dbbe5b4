#include "engine/inputs.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/text.hpp"
#include "engine/simulated_inputs.hpp"
#include "formats/read_network.hpp"
#include "io/areas_file.hpp"
#include "readings/readings_file.hpp"
#include "results/truth_file.hpp"

namespace mase {
namespace {

/// Base voltages by the name of a bus or a node.
class Bases {
 public:
  void add(std::string_view name, double volts) {
    names_.add(name);
    volts_.resize(names_.size(), volts);
  }
  std::optional<double> find(std::string_view name) const {
    const std::optional<int> number = names_.find(name);
    return number ? std::optional(volts_[*number]) : std::nullopt;
  }
  bool empty() const { return volts_.empty(); }

 private:
  Names names_;
  std::vector<double> volts_;
};

void open_truth(const std::filesystem::path& path, Inputs& inputs) {
  const auto file = std::make_shared<TruthFile>(path);
  const std::vector<Time>& times = inputs.series.times;
  const auto lacking =
      std::count_if(times.begin(), times.end(), [&](const Time& time) { return !file->has(time); });
  if (lacking > 0 && lacking == std::ssize(times))
    throw InputError({path.string()}, "no row has a time of the readings; is this the right truth?");
  if (lacking > 0)
    inputs.warnings.push_back(fmt::format("{} lacks {}, which the error figures leave out", path.string(),
                                          counted(lacking, "step")));
  inputs.truth_nodes = file->nodes();
  inputs.truth = [file, &times](int first, int end) {
    return file->at(std::span(times).subspan(first, end - first));
  };
}

}  // namespace

Network Inputs::take_feeder() {
  if (feeder) return std::move(*std::exchange(feeder, nullptr));
  return read_network(scenario.feeder.value_or(""), warnings);
}

std::optional<double> step_length(const Scenario& scenario) {
  return scenario.step ? std::optional(read_duration(*scenario.step)) : std::nullopt;
}

BaseLookup base_voltages(const Inputs& inputs) {
  // Most readings need no base, so the table is made when the first one does.
  auto bases = std::make_shared<Bases>();
  const auto fill = [&inputs](Bases& table) {
    std::vector<std::string> said_already;
    if (inputs.scenario.feeder) {
      const auto feeder =
          inputs.feeder ? inputs.feeder
                        : std::make_shared<Network>(read_network(*inputs.scenario.feeder, said_already));
      for (const Bus& bus : feeder->buses) table.add(bus.name, bus.base_volts);
    } else if (inputs.scenario.areas_file) {
      const AreasFile areas = read_areas(*inputs.scenario.areas_file);
      for (int node = 0; node < areas.nodes.size(); ++node)
        table.add(areas.nodes[node], areas.base_volts[node]);
    }
  };
  return [bases, fill, &inputs](const std::string& location) {
    if (bases->empty()) fill(*bases);
    const Bases& table = *bases;
    const std::string_view node = std::string_view(location).substr(location.find('@') + 1);
    if (!inputs.scenario.feeder) return table.find(node);
    // An unknown bus is refused later, with a better message than one about its base.
    return std::optional(table.find(node.substr(0, node.find('.'))).value_or(1));
  };
}

void load_inputs(Inputs& inputs) {
  const Scenario& scenario = inputs.scenario;
  std::vector<ReadingSource> sources(scenario.sources.size());
  std::transform(scenario.sources.begin(), scenario.sources.end(), sources.begin(), read_source);
  const std::optional<double> step = step_length(scenario);
  if (scenario.feeder) inputs.feeder = std::make_shared<Network>(inputs.take_feeder());
  open_simulation(inputs);
  if (!sources.empty()) inputs.series = read_readings(sources, step, base_voltages(inputs), inputs.warnings);
  if (scenario.truth) open_truth(*scenario.truth, inputs);
}

}  // namespace mase
