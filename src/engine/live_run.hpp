#pragma once

#include "engine/context.hpp"
#include "engine/scenario.hpp"
#include "results/result_folder.hpp"

namespace mase {

/// Estimates step by step as readings arrive on standard input, until that ends or a signal stops the run.
/// It runs on rank 0, moves its result into `folder`, and returns the summary. `files` are those that it may
/// write.
Json run_live(Context& context, const Scenario& scenario, ResultFolder& folder,
              const std::vector<std::string>& files, bool resume);

}  // namespace mase
