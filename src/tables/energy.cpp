#include "tables/energy.hpp"

#include <algorithm>
#include <cmath>

#include <fmt/format.h>

#include "network/branch.hpp"
#include "readings/days.hpp"

namespace mase::tables {
namespace {

Instant start_of_day(const Zone& zone, Instant midnight) {
  // Some zones skip midnight itself when summer time begins.
  for (Instant clock = midnight;; clock += std::chrono::minutes(30)) {
    if (const std::vector<Instant> instants = zone.instants_at(clock); !instants.empty()) return instants[0];
  }
}

}  // namespace

EnergyLedger::EnergyLedger(const Network& network, const std::string& zone_name)
    : network_(network), timezone_(Zone::find(zone_name).value_or(Zone())) {}

void EnergyLedger::turn_day(const Clock& clock) {
  constexpr std::chrono::days one_day(1);
  accounts_.clear();
  const std::int64_t day = day_of(clock.time());
  const Instant* now = std::get_if<Instant>(&clock.time());
  if (now == nullptr) {
    day_ = fmt::to_string(day);
    end_of_day_ = static_cast<double>(day + 1) * seconds_a_day;
    return;
  }
  Instant midnight = Instant(std::chrono::days(day)) + one_day;
  while (start_of_day(timezone_, midnight) > *now) midnight -= one_day;
  day_ = to_string(midnight).substr(0, 10);
  end_of_day_ = elapsed(Instant(), start_of_day(timezone_, midnight + one_day));
}

void EnergyLedger::follow_channels(const Channels& channels) {
  for (; channels_followed_ < channels.all().size(); ++channels_followed_) {
    const Channel& channel = channels.all()[channels_followed_];
    const MeasurementPoint& point = channel.point;
    if (channel.quantity == Quantity::p && point.branch != none &&
        metered_at_.emplace(point.branch, network_.nodes[point.first].bus).second)
      forget_zones();
  }
}

void EnergyLedger::divide(const SupplyTree& tree) {
  zone_of_bus_.assign(network_.buses.size(), none);
  std::map<int, std::string> names;  // by the zone's first bus
  for (const VoltageSource& source : network_.sources) {
    const NodeId node = std::ranges::max(source.nodes);
    if (node != ground) names.emplace(network_.nodes[node].bus, "vsource." + source.name);
  }
  for (const auto& [branch, bus] : metered_at_) {
    if (tree.far_bus[branch] != none)
      names.emplace(tree.far_bus[branch], full_name(network_.branches[branch]));
  }
  for (const int bus : tree.order) {
    zone_of_bus_[bus] = tree.parent[bus] == none ? none : zone_of_bus_[tree.parent[bus]];
    const auto name = names.find(bus);
    if (name == names.end() && zone_of_bus_[bus] != none) continue;
    zones_.push_back({name == names.end() ? network_.buses[bus].name : name->second, bus, zone_of_bus_[bus]});
    zone_of_bus_[bus] = static_cast<int>(zones_.size()) - 1;
  }
  zone_of_branch_.assign(network_.branches.size(), none);
  for (std::size_t index = 0; index < network_.branches.size(); ++index) {
    int bus = tree.far_bus[index] != none ? tree.far_bus[index]
                                          : terminal_bus(network_, network_.branches[index], 0);
    if (bus == none) continue;
    // A meter at a branch's far end does not see its losses.
    const auto metered = metered_at_.find(static_cast<int>(index));
    if (metered != metered_at_.end() && metered->second == bus && tree.parent[bus] != none)
      bus = tree.parent[bus];
    zone_of_branch_[index] = zone_of_bus_[bus];
  }
}

void EnergyLedger::add(const Flows& flows, const Channels& channels, const Clock& clock, bool is_trusted,
                       StepFigures& figures, std::vector<Energy>& ended) {
  if (day_.empty() || clock.seconds() >= end_of_day_) {
    add_rows(clock, ended);
    turn_day(clock);
  }
  follow_channels(channels);
  if (zones_.empty()) divide(flows.tree);

  struct Power {
    double drawn = 0, read = 0, read_variance = 0, lost = 0, lost_sigma = 0;
    ErrorSum drawn_error;
    double border_variance = 0;  ///< Of the flows in and out.
  };
  std::vector<Power> powers(zones_.size());
  for (const int bus : flows.tree.order) {
    const BusBalance& own = flows.buses[bus];
    Power& power = powers[zone_of_bus_[bus]];
    power.drawn += own.drawn;
    power.read += own.read;
    power.read_variance += own.read_variance;
    power.drawn_error += own.own_error;
  }
  for (std::size_t index = 0; index < flows.branches.size(); ++index) {
    if (zone_of_branch_[index] == none) continue;
    const BranchFlow& flow = flows.branches[index];
    Power& power = powers[zone_of_branch_[index]];
    const double lost = flow.loss.real() / 1000, kva = magnitude(flow.power) / 1000;
    power.lost += lost;
    // Losses go with the square of the flow.
    if (const int far = flows.tree.far_bus[index]; far != none && kva > 0)
      power.lost_sigma += std::abs(lost) * std::min(2 * sigma_of_flow(flow, flows.buses[far]) / kva, 1.0);
  }
  for (std::size_t zone = 0; zone < zones_.size(); ++zone) {
    const double variance = flows.buses[zones_[zone].head].variance_p;
    powers[zone].border_variance += variance;
    if (zones_[zone].parent != none) powers[zones_[zone].parent].border_variance += variance;
  }

  figures.supplied_kw = figures.lost_kw = 0;
  const double length = clock.length();
  for (std::size_t zone = 0; zone < zones_.size(); ++zone) {
    const Power& power = powers[zone];
    figures.supplied_kw += power.drawn + power.lost;
    figures.lost_kw += power.lost;
    if (!is_trusted) continue;
    Account& account = accounts_[zones_[zone].name];
    account.supplied += length * (power.drawn + power.lost);
    account.metered += length * power.read;
    account.lost += length * power.lost;
    account.supplied_sigma +=
        length * std::sqrt(std::fmin(power.drawn_error.variance() + power.lost_sigma * power.lost_sigma,
                                     power.border_variance));
    account.metered_variance += length * length * power.read_variance;
    account.lost_sigma += length * power.lost_sigma;
    account.length += length;
  }
}

void EnergyLedger::add_rows(const Clock& clock, std::vector<Energy>& rows) const {
  for (const auto& [zone, sums] : accounts_) {
    Energy row{day_, zone, clock.hours(sums.supplied), clock.hours(sums.metered), clock.hours(sums.lost)};
    row.unaccounted = row.supplied - row.metered - row.lost;
    row.supplied_sigma = clock.hours(sums.supplied_sigma);
    row.metered_sigma = clock.hours(std::sqrt(sums.metered_variance));
    row.lost_sigma = clock.hours(sums.lost_sigma);
    row.unaccounted_sigma = std::hypot(row.supplied_sigma, row.metered_sigma, row.lost_sigma);
    row.hours = clock.hours(sums.length);
    rows.push_back(std::move(row));
  }
}

}  // namespace mase::tables
