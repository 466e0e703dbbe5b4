#include "tables/tables.hpp"

#include "areas/packing.hpp"
#include "tables/customers.hpp"
#include "tables/energy.hpp"
#include "tables/meter_health.hpp"

namespace mase {

template <PackingArchive A>
void serialize(A& archive, Time& time) {
  bool is_instant = std::holds_alternative<Instant>(time);
  double number = is_instant ? 0 : std::get<double>(time);
  std::int64_t nanoseconds = is_instant ? std::get<Instant>(time).time_since_epoch().count() : 0;
  archive(is_instant);
  is_instant ? archive(nanoseconds) : archive(number);
  if constexpr (std::is_same_v<A, Unpacker>)
    time = is_instant ? Time(Instant(std::chrono::nanoseconds(nanoseconds))) : Time(number);
}

}  // namespace mase

namespace mase::tables {

struct Tables::Parts {
  Parts(std::vector<std::string> node_names, std::optional<MovingFeeder> own_feeder, bool has_flows,
        const Rules& rules)
      : nodes(std::move(node_names)),
        feeder(std::move(own_feeder)),
        network(feeder ? &feeder->network() : nullptr),
        channels(network, nodes),
        customers(network, nodes, rules) {
    if (!feeder) return;
    tree = std::make_unique<SupplyTree>(*network);
    if (!has_flows) return;
    loading = std::make_unique<Loading>(*feeder);
    energy = std::make_unique<EnergyLedger>(*network, rules.timezone);
  }

  void add_flows(const Step& step, std::span<const BusBalance> buses, Findings& ended) {
    const std::span<const double> p = step.row_of(step.state.p), q = step.row_of(step.state.q);
    injections.resize(p.size());
    for (std::size_t node = 0; node < p.size(); ++node) injections[node] = {1000 * p[node], 1000 * q[node]};
    const std::vector<BranchFlow> branches = branch_flows(*network, volts, injections);
    const Flows flows{*tree, branches, buses};
    loading->add(flows, channels, clock, step.trusted, figures);
    energy->add(flows, channels, clock, step.trusted, figures, ended.energy);
  }

  void add_residuals(const Step& step, std::span<const BusBalance> buses) {
    records.resize(channels.all().size());
    for (std::size_t k = 0; k < step.readings.size(); ++k) {
      const int channel = channels.of_readings()[k];
      if (channel == none) continue;
      const Reading& reading = step.readings[k];
      const MeasurementPoint& point = channels.all()[channel].point;
      const bool has_load = !buses.empty() && reading.quantity == Quantity::vm && point.nodes > 0;
      records[channel].add(reading, step.residuals[k],
                           has_load ? buses[network->nodes[point.first].bus].drawn : 0, step.converged);
    }
  }

  void serialize(auto& archive) {
    archive(clock, channels, customers, records);
    if (loading) archive(*loading, *energy);
  }

  std::vector<std::string> nodes;
  std::optional<MovingFeeder> feeder;
  const Network* network;
  Clock clock;
  Channels channels;
  Customers customers;
  std::vector<ChannelRecord> records;  ///< By channel.
  std::unique_ptr<SupplyTree> tree;
  std::unique_ptr<Loading> loading;
  std::unique_ptr<EnergyLedger> energy;

  // Of the present step.
  std::vector<Complex> volts, injections;
  Balance balance;
  StepFigures figures;
};

Tables::Tables(std::vector<std::string> nodes, std::optional<MovingFeeder> feeder, bool has_flows,
               const Rules& rules)
    : parts_(std::make_unique<Parts>(std::move(nodes), std::move(feeder), has_flows, rules)) {}

Tables::~Tables() = default;

const StepFigures& Tables::add(const Step& step, Findings& ended) {
  Parts& own = *parts_;
  own.clock.advance(step.time);
  own.channels.add(step, own.clock);
  if (own.feeder && own.feeder->follow(step.equipment)) {
    *own.tree = SupplyTree(*own.network);
    if (own.energy) own.energy->forget_zones();
  }
  if (own.feeder) find_voltages(*own.network, step, own.volts);
  own.customers.measure(step, own.volts, own.figures);
  own.customers.add(step, own.clock, own.channels, own.figures,
                    !own.feeder || own.feeder->has_estimated_opening(), ended.excursions);
  std::span<const BusBalance> buses;
  if (own.loading) {
    buses = own.balance.of_step(*own.network, *own.tree, step, own.channels, own.clock);
    own.add_flows(step, buses, ended);
  }
  own.add_residuals(step, buses);
  return own.figures;
}

void Tables::conclude(Findings& findings) const {
  const Parts& own = *parts_;
  findings.customers = own.customers.rows(own.clock, own.channels, findings.excursions);
  findings.meters = judge_meters(own.channels.all(), own.records, own.network, own.tree.get());
  if (!own.loading) return;
  findings.elements = own.loading->rows(own.clock);
  own.energy->add_rows(own.clock, findings.energy);
}

std::string Tables::load_of(int customer) const { return parts_->customers.name(customer); }

const std::string& Tables::meter_of(int customer) const {
  return parts_->customers.meter(customer, parts_->channels);
}

Bytes Tables::save() const { return pack(*parts_); }

void Tables::restore(const Bytes& saved) {
  Unpacker unpacker(saved);
  unpacker(*parts_);
  parts_->channels.place_all();
}

}  // namespace mase::tables
