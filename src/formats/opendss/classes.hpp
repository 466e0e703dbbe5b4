#pragma once

// Finds the classes of the DSS language. Those that have no header of their own are declared here.

#include <utility>

#include "formats/opendss/object.hpp"

namespace mase::opendss {

const Class& source_class();
const Class& current_source_class();
const Class& line_class();
const Class& reactor_class();
const Class& autotransformer_class();
const Class& short_circuit_class();
const Class& load_class();
const Class& generator_class();
const Class& pv_system_class();
const Class& storage_class();
const Class& converter_class();
const Class& induction_machine_class();
const Class& reg_control_class();
const Class& cap_control_class();
const Class& switch_control_class();
const Class& inverter_control_class();
const Class& exponential_control_class();
const Class& storage_controller_class();
const Class& generator_dispatcher_class();
const Class& fuse_class();
const Class& relay_class();
const Class& recloser_class();
const Class& time_curve_class();
const Class& energy_meter_class();
const Class& sensor_class();

/// Multiplies the allocation factor of a load that is sized by its transformer or by its energy.
void scale_allocation(Element& element, double factor);

/// Throws `Fault` if there is no such class.
const Class& find_class(std::string_view name);

/// `line.l1` as `line` and `l1`. Throws `Fault` if either is missing.
std::pair<std::string_view, Value> split_class(const Value& value);

}  // namespace mase::opendss
