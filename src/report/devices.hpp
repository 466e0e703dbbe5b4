#pragma once

#include <filesystem>

#include "report/layer.hpp"

namespace mase::report {

/// For the timeline, from equipment.csv if it exists: the taps, capacitors and switches that moved most and
/// the source, as `rows`; their settings, as a `layer`; and how many more moved, as `left_out`.
nlohmann::ordered_json pack_devices(const std::filesystem::path& file, const Steps& steps,
                                    const StepPlan& plan);

}  // namespace mase::report
