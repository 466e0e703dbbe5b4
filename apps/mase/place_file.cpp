#include "place_file.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include "mase/error.hpp"
#include "results/own_files.hpp"

namespace mase::app {

void place_file(const std::filesystem::path& file,
                const std::function<void(const std::filesystem::path& draft)>& write) {
  namespace fs = std::filesystem;
  if (fs::exists(fs::symlink_status(file)) && !looks_like_a_result(file)) refuse_to_replace(file);
  std::error_code error;
  const bool is_new_folder = fs::create_directories(file.parent_path(), error);
  if (error) {
    throw InputError({file.parent_path().string()},
                     fmt::format("cannot write results here ({}); choose another --out", error.message()));
  }
  const fs::path draft = file.parent_path() / fmt::format(".{}-{}", getpid(), file.filename().string());
  try {
    write(draft);
    fs::rename(draft, file);
  } catch (const std::exception&) {
    fs::remove(draft, error);
    if (is_new_folder) fs::remove(file.parent_path(), error);
    throw;
  }
}

}  // namespace mase::app
