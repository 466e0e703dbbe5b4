#include "tables/balance.hpp"

#include <algorithm>
#include <cmath>

namespace mase::tables {

void Balance::add_nodes(const Network& network, const SupplyTree& tree, const Step& step) {
  const State& state = step.state;
  const std::span<const double> p = step.row_of(state.p), sigma_p = step.row_of(state.sigma_p),
                                sigma_q = step.row_of(state.sigma_q);
  for (std::size_t node = 0; node < p.size(); ++node) {
    const auto [bus, phase] = network.nodes[node];
    Sums& sums = sums_[bus];
    sums.conductors += phase <= 3 ? 1 : 0;
    if (tree.is_source_node[node] != 0) {
      sums.variance_p_above += sigma_p[node] * sigma_p[node];
      sums.variance_q_above += sigma_q[node] * sigma_q[node];
      continue;
    }
    buses_[bus].drawn -= p[node];
    if (std::isnan(sigma_p[node]) && (p[node] == 0 || phase > 3)) continue;  // a neutral's has no sigma
    sums.p.add(sigma_p[node]);
    sums.q.add(sigma_q[node]);
  }
}

void Balance::add_meters(const Network& network, const SupplyTree& tree, const Channels& channels,
                         const Clock& clock) {
  for (const Channel& channel : channels.all()) {
    const MeasurementPoint& point = channel.point;
    if (!is_power(channel.quantity) || channel.is_second || point.nodes == 0) continue;
    const double variance = channel.sigma * channel.sigma;
    if (point.branch != none) {
      const int far = tree.far_bus[point.branch];
      if (far == none || channel.step != clock.step()) continue;
      FlowReading& flow = channel.quantity == Quantity::p ? sums_[far].read_p : sums_[far].read_q;
      flow.variance += variance;
      flow.conductors += std::min(point.nodes, network.branches[point.branch].phases);
      continue;
    }
    if (channel.quantity != Quantity::p || !channel.is_current(clock)) continue;
    const int bus = network.nodes[point.first].bus;
    Sums& sums = sums_[bus];
    if (tree.is_source_node[point.first] != 0 && point.device == none) {
      sums.read_p.variance += variance;
      sums.read_p.conductors += point.nodes;
      continue;
    }
    (point.device == none ? sums.at_nodes : sums.at_devices) -= channel.value;
    (point.device == none ? sums.node_size : sums.device_size) += std::abs(channel.value);
    buses_[bus].read_variance += variance;
    // The state has only the net injection at a source's node.
    if (tree.is_source_node[point.first] != 0) buses_[bus].drawn -= channel.value;
  }
  for (const int bus : tree.order) {
    const Sums& sums = sums_[bus];
    BusBalance& own = buses_[bus];
    // A meter at a node may read again what those of its devices do.
    own.read = sums.node_size > sums.device_size ? sums.at_nodes : sums.at_devices;
    own.unread = std::abs(own.drawn - own.read);
    // What is left within the meters' own error is no further load.
    if (own.unread * own.unread <= 16 * own.read_variance) own.unread = 0;
    own.size = std::max(sums.node_size, sums.device_size) + own.unread;
    own.own_error = sums.p;
  }
}

void Balance::sweep_up(const SupplyTree& tree) {
  for (std::ptrdiff_t place = std::ssize(tree.order) - 1; place >= 0; --place) {
    const int bus = tree.order[place], parent = tree.parent[bus];
    if (parent == none) continue;
    const Sums& sums = sums_[bus];
    sums_[parent].p += sums.p_through_meter();
    sums_[parent].q += sums.q_through_meter();
    buses_[parent].size += buses_[bus].size;
    buses_[parent].unread += sums.is_read(sums.read_p) ? 0 : buses_[bus].unread;
  }
}

void Balance::sweep_down(const SupplyTree& tree) {
  for (const int bus : tree.order) {
    Sums& sums = sums_[bus];
    BusBalance& own = buses_[bus];
    sums.unread_below = own.unread;
    if (const int parent = tree.parent[bus]; parent == none) {
      sums.unread_above = HUGE_VAL;
    } else {
      const Sums& above = sums_[parent];
      sums.unread_above =
          above.unread_above + above.unread_below - (sums.is_read(sums.read_p) ? 0 : own.unread);
      sums.variance_p_above =
          above.variance_p_above + std::abs((above.p - sums.p_through_meter()).variance());
      sums.variance_q_above =
          above.variance_q_above + std::abs((above.q - sums.q_through_meter()).variance());
    }
    if (sums.is_read(sums.read_p)) {
      sums.unread_above = 0;
      sums.variance_p_above = std::fmin(sums.variance_p_above, sums.read_p.variance);
    }
    if (sums.is_read(sums.read_q))
      sums.variance_q_above = std::fmin(sums.variance_q_above, sums.read_q.variance);
    own.unread = std::clamp(sums.unread_above, 0.0, own.unread);
    own.variance_p = std::fmin(sums.p.variance(), sums.variance_p_above);
    own.variance_q = std::fmin(sums.q.variance(), sums.variance_q_above);
  }
}

const std::vector<BusBalance>& Balance::of_step(const Network& network, const SupplyTree& tree,
                                                const Step& step, const Channels& channels,
                                                const Clock& clock) {
  buses_.assign(network.buses.size(), {});
  sums_.assign(network.buses.size(), {});
  add_nodes(network, tree, step);
  add_meters(network, tree, channels, clock);
  sweep_up(tree);
  sweep_down(tree);
  return buses_;
}

}  // namespace mase::tables
