#include "results/flow_log.hpp"

#include "core/angles.hpp"
#include "network/branch.hpp"
#include "network/branch_flows.hpp"

namespace mase {
namespace {

/// Empty for a terminal that lies on ground.
std::string terminal_bus(const Network& network, const Branch& branch, int terminal) {
  for (int k = terminal * branch.conductors; k < (terminal + 1) * branch.conductors; ++k) {
    if (branch.nodes[k] != ground) return network.buses[network.nodes[branch.nodes[k]].bus].name;
  }
  return {};
}

std::vector<BranchFlow> flows_at(const Network& network, const State& state, int step) {
  std::vector<Complex> voltages(state.nodes), injections(state.nodes);
  for (int node = 0; node < state.nodes; ++node) {
    const std::size_t at = state.at(step, node);
    const double volts = state.vm[at] * network.buses[network.nodes[node].bus].base_volts;
    voltages[node] = volts * std::polar(1.0, radians(state.va[at]));
    injections[node] = {1000 * state.p[at], 1000 * state.q[at]};
  }
  return branch_flows(network, voltages, injections);
}

}  // namespace

FlowLog::FlowLog(Network network, const Series& series, TextFile file)
    : network_(std::move(network)), finder_(network_, "the feeder"), series_(series), file_(std::move(file)) {
  file_.begin_with("time,element,from,to,p,q,current,loading,loss_p,loss_q");
  for (int index = 0; index < std::ssize(network_.branches); ++index) {
    const Branch& branch = network_.branches[index];
    if (branch.kind != BranchKind::line && branch.kind != BranchKind::transformer) continue;
    elements_.emplace_back(index, csv_cell(full_name(branch)) + "," +
                                      csv_cell(terminal_bus(network_, branch, 0)) + "," +
                                      csv_cell(terminal_bus(network_, branch, 1)));
  }
}

void FlowLog::follow_equipment(int step) {
  for (const Reading& reading : of_steps(series_.equipment, next_step_, step + 1)) {
    const MeasurementPoint meter_point =
        finder_.find(series_.locations[reading.location], reading.quantity, {});
    apply_equipment_state(network_.branches[meter_point.branch], reading.quantity, reading.value);
  }
  next_step_ = step + 1;
}

void FlowLog::append(int first, const std::vector<std::string>& times, const State& state) {
  for (int step = 0; step < state.steps; ++step) {
    follow_equipment(first + step);
    const std::vector<BranchFlow> flows = flows_at(network_, state, step);
    for (const auto& [index, cells] : elements_) {
      if (is_out_of_service(network_.branches[index])) continue;
      const BranchFlow& flow = flows[index];
      const double rating = network_.branches[index].rated_amps;
      file_ << times[step] << "," << cells;
      for (const double value : {flow.power.real() / 1000, flow.power.imag() / 1000, flow.amps,
                                 rating > 0 ? 100 * flow.amps / rating : no_value, flow.loss.real() / 1000,
                                 flow.loss.imag() / 1000}) {
        file_ << "," << value;
      }
      file_ << "\n";
    }
  }
  file_.flush();
}

}  // namespace mase
