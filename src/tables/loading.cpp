#include "tables/loading.hpp"

#include <algorithm>
#include <cmath>

#include "network/branch.hpp"

namespace mase::tables {

double sigma_of_flow(const BranchFlow& flow, const BusBalance& behind) {
  const double sigma_p = std::sqrt(behind.variance_p), sigma_q = std::sqrt(behind.variance_q);
  const double size = magnitude(flow.power);
  // A load's p and q err together.
  return size > 0 ? (std::abs(flow.power.real()) * sigma_p + std::abs(flow.power.imag()) * sigma_q) / size
                  : sigma_p;
}

Loading::Loading(const MovingFeeder& feeder) : network_(feeder.network()) {
  for (int index = 0; index < std::ssize(network_.branches); ++index) {
    const Branch& branch = network_.branches[index];
    if (branch.kind != BranchKind::line && branch.kind != BranchKind::transformer) continue;
    const double rating = feeder.ratings()[index];
    Watched& element = watched_.emplace_back(Watched{index, rating > 0 ? rating : no_value});
    if (branch.kind == BranchKind::transformer) continue;
    const NodeId node = std::ranges::max(branch.nodes);
    element.amps_per_kva = node == ground ? 1
                                          : 1000 / (network_.buses[network_.nodes[node].bus].base_volts *
                                                    network_.nodes[node].phase_count());
    element.least_share = 1.0 / branch.phases;
  }
  records_.resize(watched_.size());
}

std::map<int, double> Loading::current_meters(const Channels& channels, const Clock& clock) {
  std::map<int, double> sigmas;
  for (const Channel& channel : channels.all()) {
    if (channel.quantity == Quantity::im && channel.point.branch != none && channel.step == clock.step())
      sigmas[channel.point.branch] = std::max(sigmas[channel.point.branch], channel.sigma);
  }
  return sigmas;
}

void Loading::add(const Flows& flows, const Channels& channels, const Clock& clock, bool is_trusted,
                  StepFigures& figures) {
  constexpr double most_unread = 0.1, rounding = 1e-5;
  static const BusBalance nothing;
  const std::map<int, double> ammeters = current_meters(channels, clock);
  figures.flow.resize(watched_.size());
  figures.sigma_flow.resize(watched_.size());
  for (std::size_t k = 0; k < watched_.size(); ++k) {
    const Watched& element = watched_[k];
    const BranchFlow& flow = flows.branches[element.branch];
    const int far = flows.tree.far_bus[element.branch];
    const BusBalance& behind = far == none ? nothing : flows.buses[far];
    double value = magnitude(flow.power) / 1000, sigma = sigma_of_flow(flow, behind);
    if (element.amps_per_kva > 0) {
      // The phase with the most current has its share of the variance.
      const double most_amps = value * element.amps_per_kva;
      const double share = flow.amps < most_amps ? std::max(flow.amps / most_amps, element.least_share) : 1;
      sigma *= element.amps_per_kva * std::sqrt(share);
      value = flow.amps;
    }
    double unread = behind.size > 0 ? behind.unread / behind.size : 1;
    if (const auto ammeter = ammeters.find(element.branch); ammeter != ammeters.end()) {
      unread = 0;
      if (flow.amps > 0) sigma = std::fmin(sigma, value * ammeter->second / flow.amps);
    }
    if (value < rounding) value = 0;
    figures.flow[k] = value;
    figures.sigma_flow[k] = sigma;
    if (!is_trusted) continue;

    Record& record = records_[k];
    if (value > record.peak.value || (record.peak.step == none && !std::isnan(value)))
      record.peak = {value, sigma, clock.step(), clock.time(), unread < most_unread};
    record.size += clock.length() * behind.size;
    record.unread += clock.length() * unread * behind.size;
    if (std::isnan(element.rating)) continue;
    Certainty level = certainty_of(value - element.rating, sigma);
    // A load that no meter reads may be a small part of its rating, which no sigma allows for.
    if (level == Certainty::sure && value * (1 - unread) <= element.rating) level = Certainty::possible;
    record.over.add(level, clock.length());
    record.certainty = std::max(record.certainty, level);
  }
}

std::vector<Element> Loading::rows(const Clock& clock) const {
  std::vector<Element> rows;
  rows.reserve(watched_.size());
  for (std::size_t k = 0; k < watched_.size(); ++k) {
    const Branch& branch = network_.branches[watched_[k].branch];
    const Record& record = records_[k];
    const auto bus_name = [&](int terminal) {
      const int bus = terminal_bus(network_, branch, terminal);
      return bus == none ? std::string() : network_.buses[bus].name;
    };
    const bool is_rated = !std::isnan(watched_[k].rating);
    rows.push_back({full_name(branch), bus_name(0), bus_name(1), watched_[k].branch,
                    branch.kind == BranchKind::transformer, watched_[k].rating, record.peak,
                    is_rated ? clock.hours(record.over) : Hours{no_value, no_value, no_value},
                    record.certainty, record.size > 0 ? 100 * (1 - record.unread / record.size) : no_value});
  }
  return rows;
}

}  // namespace mase::tables
