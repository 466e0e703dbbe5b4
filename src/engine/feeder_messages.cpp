#include "engine/feeder_messages.hpp"

#include "areas/packing.hpp"

namespace mase {

Bytes pack_message(const WlsBrief& input) { return pack(input); }
Bytes pack_message(const MatrixBrief& input) { return pack(input); }
Bytes pack_message(const FlowOrder& order) { return pack(order); }
Bytes pack_message(const FlowReport& report) { return pack(report); }
WlsBrief unpack_wls_brief(const Bytes& bytes) { return unpack<WlsBrief>(bytes); }
MatrixBrief unpack_matrix_brief(const Bytes& bytes) { return unpack<MatrixBrief>(bytes); }
FlowOrder unpack_flow_order(const Bytes& bytes) { return unpack<FlowOrder>(bytes); }
FlowReport unpack_flow_report(const Bytes& bytes) { return unpack<FlowReport>(bytes); }

}  // namespace mase
