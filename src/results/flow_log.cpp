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

FlowLog::FlowLog(const Network& network, TextFile file) : file_(std::move(file)) {
  file_.begin_with("time,element,from,to,p,q,current,loading,loss_p,loss_q");
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    if (branch.kind != BranchKind::line && branch.kind != BranchKind::transformer) continue;
    elements_.emplace_back(index, csv_cell(full_name(branch)) + "," +
                                      csv_cell(terminal_bus(network, branch, 0)) + "," +
                                      csv_cell(terminal_bus(network, branch, 1)));
  }
}

void FlowLog::append(const std::string& time, const Network& network, const State& state, int step) {
  const std::vector<BranchFlow> flows = flows_at(network, state, step);
  for (const auto& [index, cells] : elements_) {
    if (is_out_of_service(network.branches[index])) continue;
    const BranchFlow& flow = flows[index];
    const double rating = network.branches[index].rated_amps;
    file_ << time << "," << cells;
    for (const double value : {flow.power.real() / 1000, flow.power.imag() / 1000, flow.amps,
                               rating > 0 ? 100 * flow.amps / rating : no_value, flow.loss.real() / 1000,
                               flow.loss.imag() / 1000}) {
      file_ << "," << value;
    }
    file_ << "\n";
  }
}

}  // namespace mase
