#pragma once

// What the readers of pandapower's tables share.

#include <map>
#include <set>
#include <unordered_map>

#include "formats/common/held_voltages.hpp"
#include "formats/common/own_readings.hpp"
#include "formats/common/record.hpp"
#include "network/network_builder.hpp"

namespace mase::pandapower {

using formats::Record;
using formats::Tables;

/// Where a net's elements have gone in the network.
struct Elements {
  explicit Elements(const Tables& net_tables) : tables(net_tables) {}

  /// The bus whose index is the record's attribute.
  int bus(const Record& record, std::string_view attribute = "bus") const;
  /// The same for a load, generator or source; nothing if it or its bus is out of service.
  std::optional<int> live_bus(const Record& record, std::string_view attribute = "bus") const;
  /// The ends of a branch, whose buses are in the attributes SIDE_bus, with its switches and its service.
  std::vector<NetworkBuilder::Terminal> terminals(const Record& record,
                                                  std::initializer_list<const char*> sides) const;
  /// `user_pf_options`.
  const Record& options() const { return tables["user_pf_options"].front(); }

  const Tables& tables;
  std::unordered_map<long, int> buses;  ///< By index.
  std::vector<bool> in_service;         ///< By bus.
  /// By bus: the first of those that closed switches of no impedance join it to.
  std::vector<int> fused;
  std::set<std::tuple<std::string, long, int>> open_ends;  ///< A table, an index and a bus.
  std::map<std::pair<std::string, long>, int> branches;    ///< By table and index.
};

void add_transformers(Elements& elements, formats::ZeroSequenceData& zero, NetworkBuilder& builder);

/// Adds the sources, loads, generators and shunts, and returns those that hold a voltage.
std::vector<formats::HeldVoltage> add_appliances(const Elements& elements, formats::ZeroSequenceData& zero,
                                                 NetworkBuilder& builder);

/// With `free_sources`, it also frees the injections and fixes the angles as pandapower's estimator does.
void read_measurements(const Elements& elements, bool free_sources, formats::OwnReadings& readings,
                       std::vector<std::string>& warnings);

}  // namespace mase::pandapower
