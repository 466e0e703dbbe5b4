#pragma once

#include <filesystem>
#include <functional>

#include <nlohmann/json_fwd.hpp>

#include "tables/findings.hpp"

namespace mase {

/// Gets each step in turn, with its number from 0.
using FiguresVisitor =
    std::function<void(int step, const Time& time, bool trusted, const tables::StepFigures& figures)>;

/// Works out the tables from a result folder, in one pass, as the `tables` output would have. It needs
/// state.h5 or state.csv. Without feeder.bin the customers are the nodes and there are no elements; without
/// residuals.csv there are no meters. Throws `InputError` if a file is damaged.
tables::Findings find_in_result(const std::filesystem::path& folder, const nlohmann::ordered_json& summary,
                                const FiguresVisitor& visit = {});

}  // namespace mase
