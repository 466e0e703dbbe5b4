#pragma once

#include "engine/job.hpp"
#include "results/result_folder.hpp"

namespace mase {

// Each estimates a job from its first step to its last, moves the result into place, and returns the summary.

/// Window by window, with a checkpoint after each. With `resume` it goes on from the folder's last.
Json estimate_series(Coordinator& coordinator, Job& job, ResultFolder& folder, bool resume);

/// Step by step as readings arrive on standard input, with each state also going to standard output.
Json estimate_live(Coordinator& coordinator, Job& job, ResultFolder& folder);

}  // namespace mase
