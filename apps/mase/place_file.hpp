#pragma once

#include <filesystem>
#include <functional>

namespace mase::app {

/// Has `write` make a draft beside `file`, and moves that into place. It replaces only mase's own file of
/// that name, and takes no lock, since a run may be writing to the folder.
void place_file(const std::filesystem::path& file,
                const std::function<void(const std::filesystem::path& draft)>& write);

}  // namespace mase::app
