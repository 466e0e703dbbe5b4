#include "estimation/switch_search.hpp"

#include <algorithm>
#include <set>

#include "network/energisation.hpp"

namespace mase {
namespace {

constexpr double supplied_above = 0.5;  // p.u.

bool is_a_switch(const Branch& branch) {
  return branch.kind == BranchKind::line && branch.terminals() == 2 &&
         (branch.is_switch || branch.disabled || !branch.open.empty());
}

bool shows_supply(const Reading& reading) {
  if (reading.quantity == Quantity::vm) return reading.value > supplied_above;
  return (is_power(reading.quantity) || reading.quantity == Quantity::im) &&
         std::abs(reading.value) > std::min(suspect_threshold * reading.sigma, reading.sigma + 0.5);
}

/// Whether a reading of power or current that shows no supply is exact enough to show that there is none. A
/// rough load figure is not.
bool shows_no_power(const Network& network, const MeasurementPoint& point, const Reading& reading) {
  if (reading.value == 0 || point.branch != none) return true;
  double kva = 0;
  for (const Injection& device : network.injections) {
    for (const Leg leg : device.legs) {
      if (leg.from == point.first || leg.to == point.first)
        kva += device.rated_va / 1000 / static_cast<double>(device.legs.size());
    }
  }
  return std::abs(reading.value) < 3 * reading.sigma && reading.sigma < 0.02 * kva;
}

bool can_be_operated(const Network& network, const EquipmentLog& log, int branch, int step) {
  const Branch& own = network.branches[branch];
  return (is_a_switch(own) || (log.is_tracked(branch) && joins_buses(network, own))) &&
         log.origin(branch, step) != EquipmentLog::Origin::read;
}

/// Keeps the `most` of the largest gain, of those above `least`.
void keep_best(std::vector<int>& branches, std::size_t most, double least, auto gain_of) {
  std::erase_if(branches, [&](int branch) { return !(gain_of(branch) > least); });
  std::ranges::stable_sort(branches, std::greater(), gain_of);
  branches.resize(std::min(branches.size(), most));
}

}  // namespace

double lasting_excess(double expected, double misfit) {
  const double freedom = expected / misfit;
  return std::max(expected - freedom - 2 * std::sqrt(2 * freedom), 0.0);
}

bool is_surprising(double chi_square, double expected, double misfit) {
  constexpr double sigmas = 4, margin = 25;
  return chi_square >
         expected + sigmas * std::sqrt(2 * misfit * expected) + margin + lasting_excess(expected, misfit);
}

bool tries_every_tie(const Halt& halt, int nodes) {
  constexpr int few_nodes = 2000;
  return nodes < few_nodes && halt.chi_square > 10 * halt.expected;
}

bool has_switches(const Network& network) { return std::ranges::any_of(network.branches, is_a_switch); }

std::map<int, Tie> find_ties(const Network& network, std::span<const Energisation> energisation,
                             const EquipmentLog& log, int step) {
  // A false alarm costs a few trials, and no more.
  constexpr double usual_sigmas = 5, unusual_sigmas = 2;
  const BranchSettings unusual = log.settings_at(step);
  std::map<int, Tie> ties;
  for (int index = 0; index < std::ssize(network.branches); ++index) {
    const Branch& branch = network.branches[index];
    if (branch.open.empty() || is_closed(branch) || !can_be_operated(network, log, index, step)) continue;
    std::vector<NodeId> ends = branch.nodes;
    std::erase(ends, ground);
    if (ends.empty() ||
        std::ranges::any_of(ends, [&](NodeId node) { return energisation[node] == Energisation::dead; }))
      continue;
    const double freedom = 2 * static_cast<double>(ends.size()),
                 sigmas = unusual.contains(full_name(branch)) ? unusual_sigmas : usual_sigmas;
    ties[index] = {freedom + sigmas * std::sqrt(2 * freedom), std::move(ends)};
  }
  return ties;
}

SwitchSearch::SwitchSearch(EquipmentLog& log, int step, std::span<const MeasurementPoint> points,
                           std::span<const Reading> readings)
    : log_(log),
      step_(step),
      network_(log.network_at(step)),
      points_(points),
      readings_(readings),
      unusual_(log.settings_at(step)),
      tree_(bus_tree(network_)),
      supplied_(tree_.size()) {
  for (const Reading& reading : readings) {
    const MeasurementPoint& point = points[reading.location];
    if (point.nodes == 0 || !shows_supply(reading)) continue;
    supplied_[tree_.cluster_of_bus[network_.nodes[point.first].bus]] = true;
    if (point.branch == none) continue;
    const auto [near, far] = ends_of(point.branch);
    supplied_[tree_.cluster_of_bus[near]] = supplied_[tree_.cluster_of_bus[far]] = true;
  }
  supplied_[0] = true;
  for (int cluster = tree_.size() - 1; cluster > 0; --cluster) {
    if (supplied_[cluster]) supplied_[tree_.parent[cluster]] = true;
  }
}

std::pair<int, int> SwitchSearch::ends_of(int branch) const {
  std::vector<NodeId> nodes = network_.branches[branch].nodes;
  std::erase(nodes, ground);
  return nodes.empty() ? std::pair(0, 0)
                       : std::pair(network_.nodes[nodes.front()].bus, network_.nodes[nodes.back()].bus);
}

bool SwitchSearch::is_operable(int branch) const { return can_be_operated(network_, log_, branch, step_); }

std::vector<int> SwitchSearch::feeders_of(int cluster) const {
  std::vector<int> feeders;
  for (int branch = 0; branch < std::ssize(network_.branches); ++branch) {
    const auto touches = [&](auto is_bus) {
      return std::ranges::any_of(network_.branches[branch].nodes, [&](NodeId node) {
        return node != ground && is_bus(network_.nodes[node].bus);
      });
    };
    if (touches([&](int bus) { return bus == tree_.parent_bus[cluster]; }) &&
        touches([&](int bus) { return tree_.cluster_of_bus[bus] == cluster; }) &&
        is_closed(network_.branches[branch]))
      feeders.push_back(branch);
  }
  return feeders;
}

std::vector<Switching> SwitchSearch::outages(std::span<const NodeId> dark) const {
  const auto top_of = [&](int cluster) {
    while (!supplied_[tree_.parent[cluster]]) cluster = tree_.parent[cluster];
    return cluster;
  };
  struct Group {
    int above_all = none;
    std::set<int> buses;
    bool reads_no_power = false;
  };
  std::map<int, Group> groups;  // by the highest cluster without a supplied meter
  for (const NodeId node : dark) {
    int cluster = tree_.cluster_of_bus[network_.nodes[node].bus];
    if (supplied_[cluster]) continue;
    Group& group = groups[top_of(cluster)];
    group.buses.insert(network_.nodes[node].bus);
    // A cluster's number is higher than its parent's.
    for (int& other = group.above_all; other != none && other != cluster;)
      (other > cluster ? other : cluster) = tree_.parent[std::max(other, cluster)];
    group.above_all = cluster;
  }
  for (const Reading& reading : readings_) {
    const MeasurementPoint& point = points_[reading.location];
    if (groups.empty() || point.nodes == 0 ||
        !(is_power(reading.quantity) || reading.quantity == Quantity::im))
      continue;
    const int cluster = tree_.cluster_of_bus[network_.nodes[point.first].bus];
    if (const auto group = supplied_[cluster] ? groups.end() : groups.find(top_of(cluster));
        group != groups.end() && shows_no_power(network_, point, reading))
      group->second.reads_no_power = true;
  }

  std::vector<Switching> found;
  for (const auto& [top, group] : groups) {
    if (group.buses.size() < 2 && !group.reads_no_power) continue;
    Switching best;
    int best_rank = -1;
    for (int cluster = group.above_all; cluster >= top && best_rank < 2; cluster = tree_.parent[cluster]) {
      const std::vector<int> feeders = feeders_of(cluster);
      if (feeders.empty() || std::ranges::any_of(feeders, [&](int branch) {
            return log_.origin(branch, step_) == EquipmentLog::Origin::read;
          }))
        continue;
      const Branch& first = network_.branches[feeders[0]];
      const int rank = is_a_switch(first) ? 2 : first.kind == BranchKind::line ? 1 : 0;
      if (rank <= best_rank) continue;
      best_rank = rank;
      best.moves.clear();
      for (const int branch : feeders) best.moves.push_back({branch, false});
    }
    if (best_rank >= 0) found.push_back(best);
  }
  return found;
}

std::vector<int> SwitchSearch::switches_in_loop(const BusTree& tree, int cluster) const {
  std::vector<int> switches;
  for (int branch = 0; branch < std::ssize(network_.branches); ++branch) {
    if (!is_operable(branch) || !is_closed(network_.branches[branch])) continue;
    const auto [near, far] = ends_of(branch);
    if (tree.cluster_of_bus[near] == tree.cluster_of_bus[far] &&
        (cluster == none || tree.cluster_of_bus[near] == cluster))
      switches.push_back(branch);
  }
  return switches;
}

std::vector<int> SwitchSearch::closing_loops() const {
  std::vector<int> switches = switches_in_loop(tree_, none);
  std::erase_if(switches,
                [&](int branch) { return !unusual_.contains(full_name(network_.branches[branch])); });
  return switches;
}

std::vector<Switching> SwitchSearch::loop_openings() const {
  std::set<int> clusters;
  for (const int branch : closing_loops()) clusters.insert(tree_.cluster_of_bus[ends_of(branch).first]);
  std::vector<Switching> found;
  for (const int cluster : clusters) {
    for (const int branch : switches_in_loop(tree_, cluster)) found.push_back({{{branch, false}}});
  }
  return found;
}

double SwitchSearch::least_gain(const Switching& switching, const Halt& halt) const {
  constexpr double away = 25, back = 10;
  const auto goes_back = [&](const Switching::Move& move) {
    return unusual_.contains(full_name(network_.branches[move.branch]));
  };
  return std::ranges::all_of(switching.moves, goes_back)
             ? halt.misfit * back
             : halt.misfit * away + lasting_excess(halt.expected, halt.misfit) / 2;
}

std::vector<Switching> SwitchSearch::switchings(const Halt& halt) {
  constexpr std::size_t most_single = 4, most_partners = 10;
  const std::vector<Energisation> energisation = energisation_of_nodes(log_.network_at(step_));
  std::vector<double> by_bus(network_.buses.size());
  for (NodeId node = 0; node < std::ssize(halt.gains); ++node)
    by_bus[network_.nodes[node].bus] += halt.gains[node];
  // Readings without supply, and flows through open switches, have no multipliers to speak for them.
  std::map<int, double> by_branch;
  double without_supply = 0;
  for (const Reading& reading : readings_) {
    const MeasurementPoint& point = points_[reading.location];
    if (point.nodes == 0 || !shows_supply(reading)) continue;
    const double square = std::pow(reading.value / reading.sigma, 2);
    if (energisation[point.first] == Energisation::dead) without_supply += square;
    if (point.branch != none && !is_closed(network_.branches[point.branch]))
      by_branch[point.branch] += square;
  }
  const auto gain_of = [&](int branch) {
    const auto [near, far] = ends_of(branch);
    const bool has_dead_end = std::ranges::any_of(network_.branches[branch].nodes, [&](NodeId node) {
      return node != ground && energisation[node] == Energisation::dead;
    });
    return by_bus[near] + by_bus[far] + (by_branch.contains(branch) ? by_branch.at(branch) : 0) +
           (has_dead_end ? without_supply : 0);
  };

  std::vector<int> ties, radial, looped = switches_in_loop(tree_, none);
  for (int branch = 0; branch < std::ssize(network_.branches); ++branch) {
    if (!is_operable(branch)) continue;
    const auto [near, far] = ends_of(branch);
    const int lower = std::max(tree_.cluster_of_bus[near], tree_.cluster_of_bus[far]);
    if (!is_closed(network_.branches[branch])) {
      ties.push_back(branch);
    } else if (tree_.cluster_of_bus[near] != tree_.cluster_of_bus[far] && !supplied_[lower]) {
      radial.push_back(branch);
    }
  }
  const bool surprises = is_surprising(halt.chi_square, halt.expected, halt.misfit);
  const double least = surprises ? (halt.chi_square - halt.expected) / 20 : HUGE_VAL;
  const bool every_tie = tries_every_tie(halt, static_cast<int>(halt.gains.size()));
  const std::map<int, Tie> watched = find_ties(network_, energisation, log_, step_);
  std::erase_if(ties, [&](int tie) {
    const auto found = watched.find(tie);
    return !every_tie &&
           !(gain_of(tie) >
             (surprises || found == watched.end() ? least : halt.misfit * found->second.least_gain));
  });
  keep_best(ties, most_single, -1, gain_of);
  keep_best(looped, most_partners, least, gain_of);
  keep_best(radial, most_single, least, gain_of);
  std::vector<Switching> found;
  for (const std::vector<int>* branches : {&ties, &looped, &radial}) {
    for (const int branch : *branches) found.push_back({{{branch, branches == &ties}}});
  }
  for (const int tie : ties) {
    if (std::ranges::count(log_.switched_at(step_), tie) > 0) continue;
    log_.estimate_switch(step_, tie, true);
    const BusTree closed = bus_tree(log_.network_at(step_));
    std::vector<int> partners = switches_in_loop(closed, closed.cluster_of_bus[ends_of(tie).first]);
    log_.drop_estimate(step_, tie);
    log_.network_at(step_);
    std::erase(partners, tie);
    keep_best(partners, most_partners, -1, gain_of);
    for (const int partner : partners) found.push_back({{{tie, true}, {partner, false}}});
  }
  return found;
}

}  // namespace mase
