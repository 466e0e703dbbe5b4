#pragma once

// Finds the classes of the DSS language. Those that have no header of their own are declared here.

#include <utility>

#include "formats/opendss/object.hpp"

namespace mase::opendss {

const Class& source_class();
const Class& line_class();
const Class& reactor_class();
const Class& load_class();
const Class& generator_class();
const Class& pv_system_class();
const Class& storage_class();
const Class& reg_control_class();
const Class& cap_control_class();
const Class& switch_control_class();
const Class& fuse_class();
const Class& relay_class();
const Class& recloser_class();

/// Throws `Fault` if there is no such class.
const Class& find_class(std::string_view name);

/// `line.l1` as `line` and `l1`. Throws `Fault` if either is missing.
std::pair<std::string_view, Value> split_class(const Value& value);

}  // namespace mase::opendss
