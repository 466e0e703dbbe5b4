#pragma once

#include <map>
#include <span>
#include <tuple>
#include <vector>

#include "formats/opendss/circuit.hpp"
#include "formats/opendss/line_constants.hpp"
#include "network/network.hpp"

namespace mase::opendss {

class Context;
struct Injector;
struct LoadShape;

/// A generator that varies its reactive power to hold a voltage.
struct VoltageHolder {
  int injection;
  double volts;  ///< The mean magnitude of its phases, to ground.
  double least_var;
  double most_var;
};

/// Makes the network of a circuit as it stands: each enabled element adds itself, in the order of definition.
class Builder {
 public:
  enum class Purpose {
    result,  ///< What the reader returns.
    solve,   ///< For a `Solve` on the way there.
    /// As OpenDSS finds voltage bases: series impedances only, without loads, shunts and controls.
    no_load,
  };

  /// Throws `Unbuildable`, after noting each element that cannot be built among the context's refusals.
  Builder(Context& context, Purpose purpose);

  Network network;
  std::vector<int> bus_records;  ///< For each bus of the network, its index in the circuit.
  std::vector<VoltageHolder> voltage_holders;
  std::vector<const Injector*> with_unequal_legs;

  /// Appends the regulators and capacitor controls, in the state that they are in now.
  void add_controls();

  /// Takes the powers and EMFs of the present moment. Returns whether an EMF changed.
  bool refresh();

  /// The nodes and injections, which is what an iteration of the power flow costs.
  [[nodiscard]] double size() const { return 10.0 + network.nodes.size() + network.injections.size(); }

  /// Raises the impedances that are too small to compute with. The buses must have their bases.
  void condition();

  /// Appends the disabled lines and capacitors whose nodes are all there, as open branches.
  void add_disabled_branches();

  // For the elements:

  [[nodiscard]] bool no_load() const { return purpose_ == Purpose::no_load; }
  [[nodiscard]] bool is_result() const { return purpose_ == Purpose::result; }
  [[nodiscard]] Context& context() const { return context_; }
  [[nodiscard]] const Settings& settings() const { return circuit_.settings; }

  /// Appends the nodes of a terminal's conductors. Those it does not name are 1, 2, … for phases, then
  /// ground.
  void connect(const Element& element, int terminal, int conductors, std::vector<NodeId>& nodes);

  /// A node that some element connects to. Throws `Fault` if there is none.
  [[nodiscard]] NodeId existing_node(int bus, int phase) const;

  /// The same, but ground if there is none.
  [[nodiscard]] NodeId node_or_ground(int bus, int phase) const;

  /// A branch with name, nodes and rating, to be completed and passed to `add`.
  Branch start_branch(const BranchElement& element, BranchKind kind, int terminals, int conductors);
  void add(const BranchElement& element, Branch branch);
  void add(const Element& element, Injection injection);
  void add(const Element& element, VoltageSource source);

  /// The index of an element's branch; `none` if it is disabled or not a branch.
  [[nodiscard]] int branch_index(const Element& element) const { return branch_of_[element.ordinal]; }

  /// Empty, or null, if the element added none.
  std::span<Injection> injections_of(const Element& element);
  VoltageSource* source_of(const Element& element);

  /// The index of a load shape, which is added on first use; `none` for none.
  int shape_index(const LoadShape* shape);

  /// By branch: the admittance at each end of a switch, whose digits its `y` cannot hold before `condition`.
  std::map<int, Matrix> switch_shunts;

  /// Line constants per metre, by geometry or by spacing and wires, then earth model and resistivity.
  std::map<std::tuple<std::vector<const Object*>, EarthModel, double>, LineConstants> line_constants;

 private:
  NodeId node(int bus, int phase);
  [[nodiscard]] NodeId find_node(int bus, int phase) const;
  void order_nodes_by_bus();
  void add_each_enabled(void (Element::*add_one)(Builder&) const);

  Context& context_;
  Circuit& circuit_;
  Purpose purpose_;
  bool nodes_ordered_ = false;  ///< From then on no node is added.
  std::vector<int> branch_of_;  ///< By element ordinal.
  std::vector<int> first_injection_of_;
  std::vector<const Element*> injection_elements_;  ///< For each injection, what made it.
  std::vector<const Element*> source_elements_;
  std::vector<NodeId> last_node_;      ///< By bus of the circuit.
  std::vector<NodeId> previous_node_;  ///< By node: the one before it on its bus.
  std::map<const LoadShape*, int> shape_of_;
};

}  // namespace mase::opendss
