#include "tables/customers.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "network/branch.hpp"
#include "network/injection.hpp"

namespace mase::tables {
namespace {

constexpr double least_supply = 0.1;  // p.u.
constexpr double seconds_a_week = 7 * 86400;

bool is_neutral_name(std::string_view node) {
  const std::string_view phase = phase_of(node);
  return phase == "4" || phase == "n";
}

}  // namespace

Customers::Customers(const Network* network, const std::vector<std::string>& nodes, const Rules& rules)
    : network_(network), nodes_(nodes), at_node_(nodes.size()), channel_of_node_(nodes.size(), none) {
  if (network == nullptr) {
    limits_.push_back(rules.limits_at(0));
    for (NodeId node = 0; node < std::ssize(nodes); ++node) {
      if (!is_neutral_name(nodes[node])) connections_.push_back({none, node});
    }
  } else {
    const DeviceMeters meters(*network);
    for (int device = 0; device < std::ssize(network->injections); ++device) {
      const Injection& load = network->injections[device];
      if (load.kind == InjectionKind::load) add_load(device, meters.of(load), rules);
    }
    at_device_.resize(network->injections.size());
    channel_of_device_.resize(network->injections.size(), none);
  }
  records_.resize(connections_.size());
  for (int customer = 0; customer < std::ssize(records_); ++customer)
    records_[customer].span.customer = customer;
}

void Customers::add_load(int device, const DeviceMeter& meter, const Rules& rules) {
  if (meter.spans.empty()) return;
  const Leg first = meter.spans[0];
  const NodeId node = first.from == ground ? first.to : first.from;
  if (node == ground) return;
  const double bus_volts = network_->buses[network_->nodes[node].bus].base_volts;
  const double kv = std::numbers::sqrt3 * bus_volts / 1000;
  const auto level = std::ranges::find(kv_of_limits_, kv) - kv_of_limits_.begin();
  if (level == std::ssize(limits_)) {
    kv_of_limits_.push_back(kv);
    limits_.push_back(rules.limits_at(kv));
  }
  const bool is_node = meter.spans.size() == 1 && first.to == ground && meter.base_volts == bus_volts;
  connections_.push_back({device, node, static_cast<int>(spans_.size()),
                          is_node ? 0 : static_cast<int>(meter.spans.size()), static_cast<int>(level),
                          meter.base_volts});
  if (!is_node) spans_.insert(spans_.end(), meter.spans.begin(), meter.spans.end());
}

void Customers::measure(const Step& step, std::span<const Complex> volts, StepFigures& figures) const {
  const std::span<const double> vm = step.row_of(step.state.vm), sigma_vm = step.row_of(step.state.sigma_vm);
  figures.vm.resize(connections_.size());
  figures.sigma_vm.resize(connections_.size());
  for (std::size_t customer = 0; customer < connections_.size(); ++customer) {
    const Connection& at = connections_[customer];
    double size = vm[at.node], sigma = sigma_vm[at.node];
    if (at.spans > 0) {
      const double bus_volts = network_->buses[network_->nodes[at.node].bus].base_volts;
      size = sigma = 0;
      for (const Leg span : std::span(spans_).subspan(at.first_span, at.spans)) {
        const Complex across = voltage_at(volts, span.from) - voltage_at(volts, span.to);
        const double length = magnitude(across);
        size += length;
        // The nodes of one bus err together, so their errors along the span add up.
        for (const NodeId end : {span.from, span.to}) {
          if (end != ground && vm[end] > 0 && length > 0)
            sigma += sigma_vm[end] * std::abs(dot(across, volts[end])) / (length * vm[end] * bus_volts);
        }
      }
      size /= at.spans * at.base_volts;
      sigma *= bus_volts / (at.spans * at.base_volts);
    }
    figures.vm[customer] = size < least_supply ? 0 : size;
    figures.sigma_vm[customer] = sigma;
  }
}

void Customers::note_readings(const Step& step, const Channels& channels) {
  std::ranges::fill(at_device_, no_reading);
  std::ranges::fill(at_node_, no_reading);
  for (std::size_t k = 0; k < step.readings.size(); ++k) {
    const Reading& reading = step.readings[k];
    const bool is_vm = reading.quantity == Quantity::vm;
    if (!is_vm && reading.quantity != Quantity::p) continue;
    const MeasurementPoint& point = channels.all()[channels.of_readings()[k]].point;
    if (point.branch != none || point.nodes == 0) continue;
    char& evidence = point.device != none ? at_device_[point.device] : at_node_[point.first];
    if (is_vm && step.residuals[k].status != Residual::Status::removed) evidence |= voltage_read;
    if (std::abs(reading.value) <= (is_vm ? least_supply : 3 * reading.sigma)) evidence |= read_as_dead;
  }
}

void Customers::Record::end_span(const Clock& clock, std::vector<Excursion>& ended) {
  if (span.first_step == none) return;
  ended.push_back(span);
  ended.back().hours = clock.hours(span.hours);
  span.first_step = none;
}

void Customers::Record::extend(Excursion::Kind kind, const Sample& sample, Certainty level,
                               const Clock& clock, std::vector<Excursion>& ended) {
  const Extreme& voltage = sample.voltage;
  if (span.kind != kind) end_span(clock, ended);
  if (span.first_step == none)
    span = {span.customer, kind, voltage.step, none, voltage.time, {}, voltage, 0, level};
  if (kind == Excursion::Kind::high ? voltage.value > span.worst.value : voltage.value < span.worst.value)
    span.worst = voltage;
  if (kind == Excursion::Kind::outage) span.worst.metered = span.worst.metered || voltage.metered;
  span.last_step = sample.last_step;
  span.to = sample.to;
  span.hours += sample.length;
  span.certainty = std::max(span.certainty, level);
}

void Customers::Record::add_voltage(const Sample& sample, const Limits& limits, const Clock& clock,
                                    std::vector<Excursion>& ended) {
  const double vm = sample.voltage.value, sigma = sample.voltage.sigma;
  const Certainty is_low = certainty_of(limits.low - vm, sigma),
                  is_high = certainty_of(vm - limits.high, sigma);
  const Certainty level = std::max(is_low, is_high);
  low.add(is_low, sample.length);
  high.add(is_high, sample.length);
  certainty = std::max(certainty, level);
  week_length += sample.length;
  if (level < Certainty::possible) return end_span(clock, ended);
  week_outside += sample.length;
  passed_outer_limit = passed_outer_limit || vm < limits.outer_low || vm > limits.outer_high;
  extend(is_low > is_high ? Excursion::Kind::low : Excursion::Kind::high, sample, level, clock, ended);
}

void Customers::Record::add_to_mean(const Sample& sample) {
  const Extreme& voltage = sample.voltage;
  if (mean.length == 0) mean.voltage = {0, 0, voltage.step, voltage.time};
  mean.voltage.value += sample.length * voltage.value * voltage.value;
  mean.voltage.sigma += sample.length * voltage.sigma;
  mean.voltage.metered = mean.voltage.metered || voltage.metered;
  mean.last_step = sample.last_step;
  mean.to = sample.to;
  mean.length += sample.length;
}

void Customers::Record::end_mean(const Limits& limits, const Clock& clock, std::vector<Excursion>& ended) {
  if (mean.length == 0) return;
  mean.voltage.value = std::sqrt(mean.voltage.value / mean.length);
  mean.voltage.sigma /= mean.length;
  add_voltage(mean, limits, clock, ended);
  mean.length = 0;
}

void Customers::Record::end_week(double least_length) {
  if (week_outside > 0) worst_week = std::max(worst_week, week_outside / std::max(week_length, least_length));
  week_outside = week_length = 0;
}

void Customers::add(const Step& step, const Clock& clock, const Channels& channels,
                    const StepFigures& figures, bool has_estimated_opening, std::vector<Excursion>& ended) {
  const double ten_minutes = std::floor(clock.seconds() / 600);
  const double week = std::floor(clock.seconds_since_first() / seconds_a_week);
  const bool is_broken = !step.trusted || clock.follows_gap();
  const bool ends_mean = std::exchange(ten_minutes_, ten_minutes) != ten_minutes;
  const bool ends_week = std::exchange(week_, week) != week;
  note_readings(step, channels);
  for (std::size_t customer = 0; customer < records_.size(); ++customer) {
    Record& record = records_[customer];
    const Connection& at = connections_[customer];
    const Limits& limits = limits_[at.limits];
    const double vm = figures.vm[customer];
    const bool is_judged = step.trusted && !std::isnan(vm);
    if (ends_mean || (is_judged && vm == 0)) record.end_mean(limits, clock, ended);
    if (ends_week) record.end_week(0);
    if ((is_broken || !is_judged) && record.mean.length == 0) record.end_span(clock, ended);
    if (!is_judged) continue;

    const int evidence = at_node_[at.node] | (at.device == none ? 0 : at_device_[at.device]);
    const bool is_metered = (evidence & (vm == 0 ? read_as_dead : voltage_read)) != 0;
    const Sample sample{{vm, figures.sigma_vm[customer], clock.step(), clock.time(), is_metered},
                        clock.step(),
                        clock.time(),
                        clock.length()};
    if (vm == 0) {
      const Certainty level = is_metered || !has_estimated_opening ? Certainty::sure : Certainty::possible;
      record.out.add(level, sample.length);
      record.extend(Excursion::Kind::outage, sample, level, clock, ended);
      continue;
    }
    if (!(vm >= record.lowest.value)) record.lowest = sample.voltage;
    if (!(vm <= record.highest.value)) record.highest = sample.voltage;
    if (limits.judges_means()) {
      record.add_to_mean(sample);
    } else {
      record.add_voltage(sample, limits, clock, ended);
    }
  }
}

void Customers::follow_channels(const Channels& channels) const {
  for (; channels_followed_ < channels.all().size(); ++channels_followed_) {
    const Channel& channel = channels.all()[channels_followed_];
    const MeasurementPoint& point = channel.point;
    const auto claim = [&](int& own) {
      if (own == none || (channel.has_id && !channels.all()[own].has_id))
        own = static_cast<int>(channels_followed_);
    };
    if (point.device != none) {
      claim(channel_of_device_[point.device]);
    } else if (point.branch == none) {
      for (NodeId node = point.first; node < point.first + point.nodes; ++node) claim(channel_of_node_[node]);
    }
  }
}

std::string Customers::name(int customer) const {
  const Connection& at = connections_[customer];
  return at.device == none ? nodes_[at.node] : full_name(network_->injections[at.device]);
}

const std::string& Customers::meter(int customer, const Channels& channels) const {
  static const std::string no_meter;
  follow_channels(channels);
  const Connection& at = connections_[customer];
  const int own = at.device == none ? none : channel_of_device_[at.device];
  const int channel = own != none ? own : channel_of_node_[at.node];
  return channel == none ? no_meter : channels.all()[channel].meter;
}

std::vector<Customer> Customers::rows(const Clock& clock, const Channels& channels,
                                      std::vector<Excursion>& ended) const {
  std::vector<Customer> rows;
  rows.reserve(records_.size());
  for (int customer = 0; customer < std::ssize(records_); ++customer) {
    Record record = records_[customer];
    const Connection& at = connections_[customer];
    const Limits& limits = limits_[at.limits];
    record.end_mean(limits, clock, ended);
    record.end_span(clock, ended);
    // A few hours that follow a whole week are no week of their own.
    record.end_week(week_ > 0 ? seconds_a_week / 3600 / clock.hours(1.0) : 0);
    const bool is_lower = limits.low - record.lowest.value > record.highest.value - limits.high;
    Customer& row = rows.emplace_back(Customer{
        name(customer), meter(customer, channels),
        network_ == nullptr ? std::string(bus_of(nodes_[at.node]))
                            : network_->buses[network_->nodes[at.node].bus].name,
        limits, record.lowest, record.highest, clock.hours(record.low), clock.hours(record.high),
        clock.hours(record.out), record.certainty, (is_lower ? record.lowest : record.highest).metered});
    if (!limits.judges_means() || record.lowest.step == none) continue;
    row.week_percent = 100 * record.worst_week;
    row.breaks_standard = record.passed_outer_limit || record.worst_week > limits.weekly_share + 1e-9;
  }
  return rows;
}

}  // namespace mase::tables
