#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "mase/error.hpp"
#include "runtime/world.hpp"

namespace mase::test {

/// The ranks that this test program was started on.
World& world();

/// Collective. Runs `controller` for every area of `graph`, which has at least as many as there are ranks.
void on_areas(const AreaGraph& graph, const std::function<void(Exchange&)>& controller);

/// A path under the project's root.
std::filesystem::path project_path(std::string_view relative);

/// A path under the shared material beside the project, which may be absent.
std::filesystem::path shared_path(std::string_view relative);

/// A folder of this process's own, removed at the end of its scope.
class Scratch {
 public:
  Scratch();
  ~Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path write(std::string_view name, std::string_view text) const;

 private:
  std::filesystem::path path_;
};

/// The message of the `InputError` that `action` throws, or a note that it threw none.
template <class Action>
std::string input_error(Action action) {
  try {
    action();
  } catch (const InputError& error) {
    return error.what();
  }
  return "(no error)";
}

}  // namespace mase::test

#define SKIP_WITHOUT_SHARED(relative)                              \
  if (!std::filesystem::exists(mase::test::shared_path(relative))) \
  GTEST_SKIP() << "../shared/" << (relative) << " is absent"
