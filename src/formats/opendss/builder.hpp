#pragma once

#include <map>
#include <tuple>
#include <vector>

#include "formats/opendss/circuit.hpp"
#include "formats/opendss/line_constants.hpp"
#include "network/network.hpp"

namespace mase::opendss {

struct LoadShape;

/// Makes the network of a circuit as it stands: each enabled element adds itself, in the order of definition.
class Builder {
 public:
  enum class Purpose {
    power_flow,
    /// As OpenDSS finds voltage bases: series impedances only, without loads, shunts and controls.
    no_load,
  };

  /// Throws `InputError` at the definition of an element that cannot be built.
  Builder(Circuit& circuit, Purpose purpose);

  Network network;
  std::vector<int> bus_records;                    ///< For each bus of the network, its index in the circuit.
  std::vector<const Element*> injection_elements;  ///< For each injection, what made it.

  /// Appends the disabled lines and capacitors whose nodes are all there, as open branches.
  void add_disabled_branches();

  // For the elements:

  [[nodiscard]] bool no_load() const { return purpose_ == Purpose::no_load; }
  [[nodiscard]] const Settings& settings() const { return circuit_.settings; }

  /// Appends the nodes of a terminal's conductors. Those it does not name are 1, 2, … for phases, then
  /// ground.
  void connect(const Element& element, int terminal, int conductors, std::vector<NodeId>& nodes);

  /// A node that some element connects to. Throws `Fault` if there is none.
  [[nodiscard]] NodeId existing_node(int bus, int phase) const;

  /// A branch with name, nodes and rating, to be completed and passed to `add`.
  Branch start_branch(const BranchElement& element, BranchKind kind, int terminals, int conductors);
  void add(const BranchElement& element, Branch branch);
  void add(const Element& element, Injection injection);

  /// The index of an element's branch; `none` if it is disabled or not a branch.
  [[nodiscard]] int branch_index(const Element& element) const { return branch_of_[element.ordinal]; }

  /// The index of a load shape, which is added on first use; `none` for none.
  int shape_index(const LoadShape* shape);

  /// Throws `Fault` if controls are on, saying that `what` is not supported.
  void refuse_control(std::string_view what) const;

  /// Line constants per metre, by geometry or by spacing and wires, then earth model and resistivity.
  std::map<std::tuple<std::vector<const Object*>, EarthModel, double>, LineConstants> line_constants;

 private:
  NodeId node(int bus, int phase);
  [[nodiscard]] NodeId find_node(int bus, int phase) const;
  void order_nodes_by_bus();

  Circuit& circuit_;
  Purpose purpose_;
  bool nodes_ordered_ = false;         ///< From then on no node is added.
  std::vector<int> branch_of_;         ///< By element ordinal.
  std::vector<NodeId> last_node_;      ///< By bus of the circuit.
  std::vector<NodeId> previous_node_;  ///< By node: the one before it on its bus.
  std::map<const LoadShape*, int> shape_of_;
};

}  // namespace mase::opendss
