#include "export/device_powers.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include <Eigen/QR>

#include "estimation/ratings.hpp"
#include "network/energisation.hpp"
#include "network/injection.hpp"

namespace mase::dss_export {
namespace {

constexpr double negligible_va = 0.01;

struct Guess {
  Complex drawn;
  Complex sigma;  ///< Of p, and of q.
  double read_p = no_value, read_q = no_value;
};

/// What the devices of a bus leave of its nodes' powers.
struct Shortfall {
  std::vector<LegPower> to_ground;
  double share = 0;
};

int bus_of_device(const Network& network, const Injection& device) {
  for (const auto [from, to] : device.legs) {
    if (std::max(from, to) != ground) return network.nodes[from == ground ? to : from].bus;
  }
  return none;
}

/// The power that a level of 1 stands for.
Complex size_of(const Injection& device) {
  return device.kind == InjectionKind::pv ? Complex(-device.rated_va) : device.power;
}

/// Moves `x` to where `a` x = `b`, or as near as can be, by the least sum of (move / sigma)².
void project(const Eigen::MatrixXd& a, const Eigen::VectorXd& b, const Eigen::VectorXd& sigma,
             Eigen::VectorXd& x) {
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> factors(a.rows(), a.cols());
  factors.setThreshold(1e-11).compute(a * sigma.asDiagonal());
  x += sigma.cwiseProduct(factors.solve(b - a * x));
}

class PowerSharer {
 public:
  PowerSharer(const Network& network, const tables::Step& step, std::span<const Complex> volts);

  DevicePowers share();

 private:
  void take_out_sources();
  void guess_by_levels();
  void take_meters(const tables::Step& step);
  /// Sets the powers of the devices of one bus.
  Shortfall fit(int bus, const std::vector<int>& devices);
  void turn_to_ground(std::vector<LegPower>& legs) const;
  double base_of(NodeId node) const { return network_.buses[network_.nodes[node].bus].base_volts; }
  bool is_phase(NodeId node) const { return node != ground && !is_near_zero(volts_[node] / base_of(node)); }

  const Network& network_;
  std::span<const Complex> volts_;
  std::vector<Energisation> energisation_;
  std::vector<Complex> drawn_;  ///< By node; `no_value` where the state does not tell.
  std::map<int, std::vector<int>> at_bus_;
  std::vector<Guess> guesses_;
  DevicePowers powers_;
};

PowerSharer::PowerSharer(const Network& network, const tables::Step& step, std::span<const Complex> volts)
    : network_(network), volts_(volts), energisation_(energisation_of_nodes(network)) {
  const std::span<const double> p = step.row_of(step.state.p), q = step.row_of(step.state.q);
  for (std::size_t node = 0; node < p.size(); ++node) drawn_.emplace_back(-1000 * p[node], -1000 * q[node]);
  std::set<NodeId> wired;
  for (const Branch& branch : network.branches) wired.insert(branch.nodes.begin(), branch.nodes.end());
  for (int device = 0; device < std::ssize(network.injections); ++device) {
    std::vector<LegPower>& legs = powers_.of_device.emplace_back();
    for (Leg leg : network.injections[device].legs) {
      // An estimate leaves a star point that only loads touch at 0 V.
      if (leg.from != ground && leg.to != ground && volts[leg.to] == 0.0 && !wired.contains(leg.to))
        leg.to = ground;
      legs.push_back({leg, {}});
    }
    if (const int bus = bus_of_device(network, network.injections[device]); bus != none)
      at_bus_[bus].push_back(device);
  }
  take_out_sources();
  guess_by_levels();
  take_meters(step);
}

void PowerSharer::take_out_sources() {
  constexpr double rounding = 1e-9, most_error_va = 100;
  for (const VoltageSource& source : network_.sources) {
    const std::size_t size = source.nodes.size();
    for (std::size_t row = 0; row < size; ++row) {
      Complex amps;
      for (std::size_t k = 0; k < size; ++k)
        amps +=
            source.y[row * size + k] * (source.emf[k] - across({source.nodes[k], source.returns[k]}, volts_));
      // A stiff source's current is lost in the voltages' rounding, but then a load beside it moves nothing.
      const bool is_known =
          rounding * std::abs(source.y[row * size + row]) * std::norm(source.emf[row]) < most_error_va;
      for_ends({source.nodes[row], source.returns[row]}, [&](NodeId node, double sign) {
        const bool has_devices = at_bus_.contains(network_.nodes[node].bus);
        drawn_[node] += is_known && has_devices ? sign * volts_[node] * std::conj(amps) : Complex(no_value);
      });
    }
  }
}

void PowerSharer::guess_by_levels() {
  const auto class_of = [](const Injection& device) { return device.kind == InjectionKind::load ? 0 : 1; };
  std::map<int, double> kw_of_bus;
  for (std::size_t node = 0; node < drawn_.size(); ++node) {
    kw_of_bus[network_.nodes[node].bus] += volts_[node] == 0.0 ? no_value : drawn_[node].real();
  }
  Eigen::MatrixXd sizes = Eigen::MatrixXd::Zero(std::ssize(at_bus_), 2);
  Eigen::VectorXd totals = Eigen::VectorXd::Zero(std::ssize(at_bus_));
  for (Eigen::Index row = 0; const auto& [bus, devices] : at_bus_) {
    if (std::isnan(kw_of_bus[bus])) continue;
    for (const int device : devices)
      sizes(row, class_of(network_.injections[device])) += size_of(network_.injections[device]).real();
    totals[row++] = kw_of_bus[bus];
  }
  Eigen::VectorXd levels = Eigen::VectorXd::Ones(2);
  if (!at_bus_.empty()) project(sizes, totals, Eigen::VectorXd::Ones(2), levels);
  for (const Injection& device : network_.injections) {
    const Complex drawn = std::max(levels[class_of(device)], 0.0) * size_of(device);
    const double sigma = std::abs(drawn) + 0.01 * device.rated_va + 1;
    // A generator keeps to its power factor better than a load does.
    guesses_.push_back({drawn, {sigma, class_of(device) == 0 ? sigma : sigma / 10}});
  }
}

void PowerSharer::take_meters(const tables::Step& step) {
  std::map<std::string, int> devices;
  for (int device = 0; device < std::ssize(network_.injections); ++device)
    devices[full_name(network_.injections[device])] = device;
  for (std::size_t k = 0; k < step.readings.size(); ++k) {
    const Reading& reading = step.readings[k];
    const auto device = devices.find(step.locations[reading.location]);
    if (device == devices.end() || !is_power(reading.quantity)) continue;
    Guess& guess = guesses_[device->second];
    (reading.quantity == Quantity::p ? guess.read_p : guess.read_q) = -1000 * step.residuals[k].estimate;
  }
}

Shortfall PowerSharer::fit(int bus, const std::vector<int>& devices) {
  std::vector<std::pair<int, LegPower*>> live;
  std::map<NodeId, int> rows;
  for (const int device : devices) {
    for (LegPower& part : powers_.of_device[device]) {
      part.drawn = 0;
      if (across(part.leg, volts_) == 0.0) continue;
      live.emplace_back(device, &part);
      for_ends(part.leg, [&](NodeId node, double) {
        if (is_phase(node) && network_.nodes[node].bus == bus && !std::isnan(drawn_[node].real()))
          rows.try_emplace(node, 2 * static_cast<int>(rows.size()));
      });
    }
  }
  if (live.empty()) return {};

  // Two rows for each node, and then two for each device's meter.
  const Eigen::Index balances = 2 * std::ssize(rows);
  Eigen::MatrixXd a = Eigen::MatrixXd::Zero(balances + 2 * std::ssize(devices), 2 * std::ssize(live));
  Eigen::VectorXd b = Eigen::VectorXd::Zero(a.rows()), x(a.cols()), sigma(a.cols());
  for (const auto& [node, row] : rows) b.segment<2>(row) << drawn_[node].real(), drawn_[node].imag();
  for (Eigen::Index column = 0; const auto& [device, part] : live) {
    const Guess& guess = guesses_[device];
    const auto legs = static_cast<double>(powers_.of_device[device].size());
    x.segment<2>(column) << guess.drawn.real() / legs, guess.drawn.imag() / legs;
    sigma.segment<2>(column) << guess.sigma.real() / legs, guess.sigma.imag() / legs;
    const Complex leg_volts = across(part->leg, volts_);
    for_ends(part->leg, [&](NodeId node, double sign) {
      const Complex share = sign * volts_[node] / leg_volts;
      if (const auto row = rows.find(node); row != rows.end())
        a.block<2, 2>(row->second, column) << share.real(), -share.imag(), share.imag(), share.real();
    });
    Eigen::Index row = balances + 2 * (std::ranges::find(devices, device) - devices.begin());
    for (const double read : {guess.read_p, guess.read_q}) {
      a(row, column++) = std::isnan(read) ? 0 : 1;
      b[row++] = std::isnan(read) ? 0 : read;
    }
  }
  project(a, b, sigma, x);
  if (balances > 0) project(a.topRows(balances), b.head(balances), sigma, x);
  for (Eigen::Index column = 0; const auto& [device, part] : live) {
    part->drawn = {x[column], x[column + 1]};
    column += 2;
  }
  const Eigen::VectorXd left = (b - a * x).head(balances);
  if (left.norm() < negligible_va + 1e-7 * b.norm()) return {};
  Shortfall shortfall{{}, left.norm() / b.head(balances).norm()};
  for (const auto& [node, row] : rows)
    shortfall.to_ground.push_back({{node, ground}, {left[row], left[row + 1]}});
  return shortfall;
}

void PowerSharer::turn_to_ground(std::vector<LegPower>& legs) const {
  const auto can_turn = [&](NodeId node) {
    return is_phase(node) && energisation_[node] == Energisation::grounded;
  };
  std::set<NodeId> nodes;
  std::erase_if(legs, [&](const LegPower& part) {
    if (!can_turn(part.leg.from) || !can_turn(part.leg.to)) return false;
    nodes.insert({part.leg.from, part.leg.to});
    return true;
  });
  for (const NodeId node : nodes) legs.push_back({{node, ground}, {}});
}

DevicePowers PowerSharer::share() {
  // Where so little flows to ground the section may be grounded but weakly, and constant powers to ground
  // would give its power flow several solutions.
  constexpr double most_leak = 1e-3;
  std::vector<char> has_device(drawn_.size());
  for (const auto& [bus, devices] : at_bus_) {
    Shortfall shortfall = fit(bus, devices);
    if (shortfall.share > most_leak) {
      for (const int device : devices) turn_to_ground(powers_.of_device[device]);
      shortfall = fit(bus, devices);
    }
    powers_.leaks.insert(powers_.leaks.end(), shortfall.to_ground.begin(), shortfall.to_ground.end());
    for (const int device : devices) {
      for (const LegPower& part : powers_.of_device[device])
        for_ends(part.leg, [&](NodeId node, double) { has_device[node] = 1; });
    }
  }
  for (const VoltageSource& source : network_.sources) {
    for (std::size_t k = 0; k < source.nodes.size(); ++k)
      for_ends({source.nodes[k], source.returns[k]}, [&](NodeId node, double) { has_device[node] = 1; });
  }
  for (NodeId node = 0; node < std::ssize(drawn_); ++node) {
    if (has_device[node] == 0 && is_phase(node) && std::abs(drawn_[node]) > negligible_va)
      powers_.unlisted.push_back({{node, ground}, drawn_[node]});
  }
  return std::move(powers_);
}

}  // namespace

DevicePowers share_among_devices(const Network& network, const tables::Step& step,
                                 std::span<const Complex> volts) {
  return PowerSharer(network, step, volts).share();
}

}  // namespace mase::dss_export
