// Which files of an output folder are mase's. Names such as flows.csv are common, and no other file is ever
// replaced or removed.
#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

namespace mase {

/// Whether the file begins as mase's files of that name do. For a name that has no fixed beginning, it is
/// true.
bool looks_like_a_result(const std::filesystem::path& file);

/// Throws the `InputError` for a file of the user's that is in the way.
[[noreturn]] void refuse_to_replace(const std::filesystem::path& file);

/// Whether it is a summary.json that mase wrote.
bool is_own_summary(const std::filesystem::path& file);

/// The files in `folder` that the earlier results there have recorded as their own, and that still look so.
std::vector<std::string> own_files(const std::filesystem::path& folder);

/// Before the names of files that a finished result keeps only so that a run can add to it.
inline constexpr std::string_view resume_prefix = "resume-";

/// What is under partial/.
struct UnfinishedRun {
  bool has_checkpoint = false;
  bool is_live = false;
  bool starts_afresh = false;  ///< It is to replace the result that is in place, not to add to it.
};
UnfinishedRun unfinished_run(const std::filesystem::path& folder);

/// Whether the state that is in place came from a live run, and whether its input had ended.
enum class LiveResult : std::uint8_t { no, ended, stopped };
LiveResult live_result(const std::filesystem::path& folder);

/// Whether an estimate may write a file of this name.
bool is_estimate_file(std::string_view name);
std::vector<std::string> estimate_files();

}  // namespace mase
