#pragma once

// What the readers of power-grid-model's components share.

#include <unordered_map>

#include "formats/common/own_readings.hpp"
#include "formats/common/record.hpp"
#include "network/network_builder.hpp"

namespace mase::pgm {

using formats::Record;
using formats::Tables;

/// What a component has become in the network.
struct Component {
  const Record* record = nullptr;
  std::vector<NetworkBuilder::Terminal> terminals{};  ///< A node has itself as its one terminal.
  int branch = none;
};

class Components {
 public:
  /// Throws `InputError` if the id is taken.
  Component& add(const Record& record);
  /// The one whose id is the record's attribute.
  const Component& named_by(const Record& record, std::string_view attribute) const;
  NetworkBuilder::Terminal terminal(const Record& record, std::string_view node,
                                    std::string_view status) const;

 private:
  std::unordered_map<long, Component> by_id_;
};

/// The components that inject power, and which way theirs counts: 1 into the node, or −1.
inline constexpr std::array<std::pair<std::string_view, double>, 5> appliances = {
    {{"source", 1}, {"sym_load", -1}, {"asym_load", -1}, {"sym_gen", 1}, {"asym_gen", 1}}};

/// Adds the transformers of two and of three windings, and their tap regulators.
void add_transformers(const Tables& tables, Components& components, NetworkBuilder& builder,
                      std::vector<std::string>& warnings);

void read_sensors(const Tables& tables, const Components& components, formats::OwnReadings& readings,
                  std::vector<std::string>& warnings);

}  // namespace mase::pgm
