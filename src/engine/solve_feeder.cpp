#include "engine/solve_feeder.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "areas/packing.hpp"
#include "core/angles.hpp"
#include "core/text.hpp"
#include "estimation/feeder_areas.hpp"
#include "formats/read_network.hpp"
#include "network/conditioning.hpp"
#include "network/node_names.hpp"
#include "powerflow/control_loop.hpp"
#include "results/network_file.hpp"
#include "results/result_csv.hpp"
#include "results/result_folder.hpp"
#include "results/step_flags.hpp"
#include "results/summary.hpp"

namespace mase {
namespace {

/// What an area needs for `mase powerflow`.
struct FlowOrder {
  Subnetwork part;
  ControlWiring wiring;

  void serialize(auto& archive) { archive(part, wiring); }
};

struct FlowReport {
  FlowResult flow;
  Network panel;  ///< From the root area: where the controls settled.
  double seconds = 0;
  AreaStatistics statistics;

  void serialize(auto& archive) { archive(flow, panel, seconds, statistics); }
};

class FlowController : public Controller {
 public:
  explicit FlowController(Exchange& exchange) : exchange_(exchange) {}

  Bytes obey(Bytes message) override {
    FlowOrder order = unpack<FlowOrder>(std::exchange(message, {}));
    FlowReport report;
    exchange_.begin_solve();
    report.flow = solve_with_controls(order.part.network, order.part.plan, order.wiring, exchange_);
    report.seconds = exchange_.end_solve();
    report.statistics = exchange_.statistics();
    report.panel = std::move(order.wiring.panel);
    return pack(report);
  }

 private:
  Exchange& exchange_;
};

void scatter_feeder(Coordinator& coordinator, const Network& network, const Decomposition& decomposition) {
  std::vector<ControlWiring> wirings = wire_controls(
      network, decomposition.graph(), [&](NodeId node) { return decomposition.home_of_node(node); },
      [&](int branch) { return decomposition.home_of_branch(branch); });
  for (int area = 0; area < decomposition.graph().size(); ++area) {
    coordinator.send_order(area, pack(FlowOrder{decomposition.part(area), std::move(wirings[area])}));
  }
}

nlohmann::ordered_json list_controls(const FlowReport& root) {
  const Network& panel = root.panel;
  nlohmann::ordered_json json;
  json["on"] = panel.controls_on;
  json["settled"] = root.flow.settled;
  json["rounds"] = root.flow.control_rounds;
  json["regulators"] = json["capacitors"] = nlohmann::ordered_json::array();
  for (std::size_t k = 0; k < panel.reg_controls.size(); ++k) {
    const RegControl& control = panel.reg_controls[k];
    const Winding& winding = panel.branches[control.transformer].windings[control.tap_winding];
    const RegulatorTarget& target = control.reversed ? control.reverse : control.forward;
    nlohmann::ordered_json& entry = json["regulators"][k];
    entry["name"] = control.name;
    entry["transformer"] = panel.branches[control.transformer].name;
    entry["tap"] = winding.tap;
    entry["position"] = winding.tap_step > 0 ? std::lround((winding.tap - 1) / winding.tap_step) : 0;
    entry["at_limit"] =
        std::min(winding.tap - winding.min_tap, winding.max_tap - winding.tap) < winding.tap_step / 2;
    entry["volts"] = root.flow.regulated_volts[k];
    entry["target_volts"] = target.volts;
    entry["band_volts"] = target.band;
  }
  for (std::size_t k = 0; k < panel.cap_controls.size(); ++k) {
    const Branch& capacitor = panel.branches[panel.cap_controls[k].capacitor];
    nlohmann::ordered_json& entry = json["capacitors"][k];
    entry["name"] = panel.cap_controls[k].name;
    entry["capacitor"] = capacitor.name;
    entry["closed"] = is_closed(capacitor);
    entry["steps"] = steps_in_service(capacitor);
  }
  return json;
}

}  // namespace

void place_flow(const FlowResult& flow, const std::vector<int>& nodes, State& state) {
  for (std::size_t k = 0; k < nodes.size(); ++k) {
    state.vm[nodes[k]] = std::abs(flow.voltages[k]);
    state.va[nodes[k]] = state.vm[nodes[k]] > 0 ? degrees(std::arg(flow.voltages[k])) : 0;
    state.p[nodes[k]] = flow.injections[k].real() + 0.0;
    state.q[nodes[k]] = flow.injections[k].imag() + 0.0;
  }
}

std::string describe_failure(const Network& network, const FlowResult& flow, const State& state,
                             const std::vector<std::string>& nodes) {
  if (flow.converged && flow.settled) return {};
  if (flow.converged) {
    return fmt::format(
        "the controls still hunt after {} rounds; widen their bands, or pin them with "
        "\"Set ControlMode=off\"",
        flow.control_rounds);
  }
  if (const int stiffest = stiffest_branch(network); flow.ill_conditioned && stiffest != none) {
    return fmt::format(
        "the network is too ill-conditioned to solve, whatever its load: its impedances differ too much, or "
        "a "
        "section has no path to ground. The smallest impedance is that of {}; raise it, or ground that "
        "section",
        full_name(network.branches[stiffest]));
  }
  int weakest = 0;
  for (int node = 0; node < state.nodes; ++node) {
    if (state.p[node] < 0 && (state.p[weakest] >= 0 || state.vm[node] < state.vm[weakest])) weakest = node;
  }
  return fmt::format(
      "the power flow has no solution that {} iterations could find, so the feeder is probably "
      "loaded beyond what it can carry. state.csv holds the voltages with each load as a fixed "
      "impedance, where node {} is at {:.2f} p.u.; check the loads and lines on the way to it",
      flow.iterations, nodes[weakest], state.vm[weakest]);
}

Json solve_feeder(Context& context, const Request& request) {
  Coordinator& coordinator = context.coordinator;
  ResultFolder folder(request.out);
  folder.claim({"state.csv", "network.json"});
  const Stopwatch clock;
  Summary summary;
  summary.method = "powerflow";
  summary.solver = "newton";
  summary.ranks = coordinator.ranks();
  summary.steps = 1;
  const Network network = read_network_file(request.input, request.phases, summary.warnings).network;
  summary.nodes = network.nodes.size();
  summary.seconds.read = clock.seconds();

  const FeederAreas areas(network, balanced_partition(network, coordinator.ranks()),
                          numbered_labels(coordinator.ranks()));
  const Decomposition& decomposition = areas.decomposition();
  const Layout& layout = areas.layout();
  const std::vector<int> rank_of_area = coordinator.start_areas(layout.graph, layout.work);
  scatter_feeder(coordinator, network, decomposition);

  State state(1, static_cast<int>(network.nodes.size()));
  std::vector<AreaStatistics> statistics;
  FlowReport root;
  for (int area = 0; area < layout.graph.size(); ++area) {
    FlowReport report = unpack<FlowReport>(coordinator.receive_report(area));
    place_flow(report.flow, layout.nodes[area], state);
    statistics.push_back(report.statistics);
    if (layout.graph.parent[area] == no_parent) root = std::move(report);
  }
  summary.seconds.solve = root.seconds;
  summary.seconds.setup = clock.seconds() - summary.seconds.read - root.seconds;

  const Stopwatch writing;
  const std::vector<std::string> nodes = node_names(network);
  const char flag = root.flow.converged && root.flow.settled ? step_trusted : step_failed;
  StateCsv(TextFile(folder.stage("state.csv")))
      .append(std::vector<std::string>{"0"}, nodes, state, {&flag, 1});
  write_network(folder.stage("network.json"), network, layout.nodes);
  const std::string failure = describe_failure(network, root.flow, state, nodes);
  for (const std::string& warning : {describe_islands(network, decomposition.energisation()), failure}) {
    if (!warning.empty()) summary.warnings.insert(summary.warnings.begin(), warning);
  }
  summary.converged = failure.empty();
  summary.iterations = root.flow.iterations;
  summary.seconds.write = writing.seconds();
  nlohmann::ordered_json json = to_json(summary, layout, rank_of_area, statistics);
  json["controls"] = list_controls(root);
  json["de_energised"] = nlohmann::ordered_json::array();
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    if (decomposition.energisation()[node] == Energisation::dead) json["de_energised"].push_back(nodes[node]);
  }
  folder.commit(json);

  return json;
}

std::unique_ptr<Controller> make_flow_controller(Exchange& exchange) {
  return std::make_unique<FlowController>(exchange);
}

}  // namespace mase
