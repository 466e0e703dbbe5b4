#pragma once

#include <string>

#include "results/stored_run.hpp"
#include "tables/rules.hpp"

namespace mase::dss_export {

/// The time of the step that the user means by `wanted`: a time, `peak`, `lowest` or `highest`. It reads
/// `run`, which must have a feeder, to its end. Throws `InputError` if there is no such step.
Time choose_step(const std::string& wanted, StoredRun& run, const tables::Rules& rules);

}  // namespace mase::dss_export
