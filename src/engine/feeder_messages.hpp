#pragma once

// The messages that carry a network. They are packed in one source file, since that compiles slowly.

#include "areas/exchange.hpp"
#include "methods/matrix/estimators.hpp"
#include "methods/wls/estimators.hpp"
#include "powerflow/control_loop.hpp"

namespace mase {

/// What an area needs for `mase powerflow`.
struct FlowOrder {
  Subnetwork part;
  ControlWiring wiring;

  void serialize(auto& archive) { archive(part, wiring); }
};

struct FlowReport {
  FlowResult flow;
  Network panel;  ///< From the root area: where the controls settled.
  double seconds = 0;
  AreaStatistics statistics;

  void serialize(auto& archive) { archive(flow, panel, seconds, statistics); }
};

struct WlsBrief {
  AreaInput area;
  std::vector<wls::Bound> bounds;

  void serialize(auto& archive) { archive(area, bounds); }
};

/// One of the two, as the scenario has a feeder or not.
struct MatrixBrief {
  std::optional<matrix::FeederInput> feeder;
  matrix::NodesInput nodes;

  void serialize(auto& archive) { archive(feeder, nodes); }
};

Bytes pack_message(const WlsBrief& input);
Bytes pack_message(const MatrixBrief& input);
Bytes pack_message(const FlowOrder& order);
Bytes pack_message(const FlowReport& report);
WlsBrief unpack_wls_brief(const Bytes& bytes);
MatrixBrief unpack_matrix_brief(const Bytes& bytes);
FlowOrder unpack_flow_order(const Bytes& bytes);
FlowReport unpack_flow_report(const Bytes& bytes);

}  // namespace mase
