#pragma once

#include "engine/context.hpp"

namespace mase::app {

/// What `mase run` says when it has finished.
void say_closing_summary(const Json& summary, const std::filesystem::path& out, Observer& console);

}  // namespace mase::app
