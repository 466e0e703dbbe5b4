#pragma once

#include "report/rankings.hpp"

namespace mase::report {

/// The tables and the rankings as the page reads them. A table is an object of columns.
nlohmann::ordered_json list_findings(const tables::Findings& findings, const Channels& channels,
                                     const Rankings& rankings, const Steps& steps);

}  // namespace mase::report
