// Networks: reading them, their power flow, and the flows of a state.

#include <algorithm>
#include <numeric>

#include <nanobind/stl/complex.h>
#include <nanobind/stl/tuple.h>

#include "binding.hpp"
#include "core/angles.hpp"
#include "engine/solve_feeder.hpp"
#include "estimation/measurement_point.hpp"
#include "network/node_names.hpp"
#include "powerflow/control_loop.hpp"
#include "readings/units.hpp"
#include "results/network_file.hpp"

namespace mase::python {
namespace {

template <class Read>
Feeder read_feeder(Read read) {
  Feeder feeder;
  Watcher().run(nb::none(), [&] { feeder.file = std::make_shared<NetworkFile>(read(feeder.warnings)); });
  return feeder;
}

void solve_power_flow(Network network, library::Batch& batch) {
  const Stopwatch clock;
  const FlowResult flow = solve_with_controls(network);
  batch.times = {0.0};
  batch.nodes = std::make_shared<const std::vector<std::string>>(node_names(network));
  batch.state = State(1, static_cast<int>(network.nodes.size()));
  std::vector<int> nodes(network.nodes.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  place_flow(flow, nodes, batch.state);

  const std::string failure = describe_failure(network, flow, batch.state, *batch.nodes);
  batch.converged = failure.empty();
  if (!batch.converged) batch.unconverged = {0};
  Summary& summary = batch.summary;
  summary.method = "powerflow";
  summary.solver = "newton";
  summary.nodes = nodes.size();
  summary.steps = 1;
  summary.iterations = flow.iterations;
  summary.seconds.solve = clock.seconds();
  for (const std::string& warning : {failure, describe_islands(network, energisation_of_nodes(network))}) {
    if (!warning.empty()) summary.warnings.push_back(warning);
  }
}

library::Batch power_flow(const Feeder& feeder) {
  library::Batch batch;
  Watcher().run(nb::none(), [&] { solve_power_flow(feeder.file->network, batch); });
  return batch;
}

/// A location, a quantity and a value.
using EquipmentState = std::tuple<std::string, std::string, double>;

/// By the name of a branch, for each of its ends: the kVA that enter it, and the largest phase current in A.
nb::dict terminal_flows(const Feeder& feeder, const Column<double>& vm, const Column<double>& va,
                        const std::vector<EquipmentState>& states) {
  Network changed = feeder.file->network;
  if (vm.size() != changed.nodes.size() || va.size() != vm.size())
    throw InputError("the state is of another network");
  const PointFinder finder(feeder.file->network, "the network");
  EquipmentLog log(changed);
  for (const auto& [location, name, value] : states) {
    const Quantity quantity = parse_quantity(name).value_or(Quantity::closed);
    log.record(0, finder.find(location, quantity, {"equipment"}).branch, quantity, value);
  }
  const Network& network = log.network_at(0);
  std::vector<Complex> volts;
  for (std::size_t node = 0; node < vm.size(); ++node)
    volts.push_back(
        std::polar(vm(node) * network.buses[network.nodes[node].bus].base_volts, radians(va(node))));

  nb::dict flows;
  for (const Branch& branch : network.branches) {
    std::vector<std::tuple<Complex, double>> ends(branch.terminals());
    for (int k = 0; k < std::ssize(branch.nodes); ++k) {
      const NodeId node = branch.nodes[k];
      if (node == ground || is_open(branch, k)) continue;
      const Complex current = current_into(branch, k, volts);
      auto& [kva, amps] = ends[k / branch.conductors];
      kva += volts[node] * std::conj(current) / 1000.0;
      amps = std::max(amps, std::abs(current) / network.nodes[node].phase_count());
    }
    flows[as_text(full_name(branch))] = ends;
  }
  return flows;
}

void write_map(const Feeder& feeder, const std::string& file) {
  std::vector<int> nodes(feeder.file->network.nodes.size());
  std::iota(nodes.begin(), nodes.end(), 0);
  write_network(file, feeder.file->network, {nodes});
}

}  // namespace

void bind_network(nb::module_& module) {
  using Warnings = std::vector<std::string>;
  nb::class_<Feeder>(module, "Feeder")
      .def("name", [](const Feeder& feeder) { return as_text(feeder.file->network.name); })
      .def("nodes", [](const Feeder& feeder) { return as_texts(node_names(feeder.file->network)); })
      .def("warnings", [](const Feeder& feeder) { return as_texts(feeder.warnings); })
      .def("power_flow", power_flow)
      .def("terminal_flows", terminal_flows)
      .def("write_map", write_map);
  module.def(
      "read_feeder",
      [](const std::string& file, std::optional<int> phases) {
        return read_feeder([&](Warnings& warnings) { return read_network_file(file, phases, warnings); });
      },
      nb::arg(), nb::arg().none());
  module.def(
      "parse_feeder",
      [](const std::string& json, const std::string& name, std::optional<int> phases) {
        return read_feeder([&](Warnings& warnings) { return parse_network(json, name, phases, warnings); });
      },
      nb::arg(), nb::arg(), nb::arg().none());
}

}  // namespace mase::python
