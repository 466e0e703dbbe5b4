#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace mase {

/// The version of a result folder's layout, of state.h5 in it, and of the checkpoint.
inline constexpr int format_version = 2;

// Under partial/: the last checkpoint and the one before it. A finished result keeps its last beside its
// files.
inline constexpr const char* newest_checkpoint = "checkpoint";
inline constexpr const char* older_checkpoint = "checkpoint.old";
inline constexpr const char* finished_checkpoint = "resume.bin";

/// The beginning of a file, which a checkpoint counts on.
struct VouchedFile {
  std::string name;           ///< Under partial/.
  std::string finished_name;  ///< In a finished result; empty if that does not need it.
  std::int64_t length = 0;
  std::uint32_t checksum = 0;
  std::filesystem::path found_at{};  ///< By `find_checkpoint`.
};

/// A point from which a run can go on.
struct Checkpoint {
  bool has(std::string_view name) const;

  int format = format_version;
  std::vector<VouchedFile> files;
  std::string summary;   ///< What summary.json would be, had the run ended there.
  std::string progress;  ///< The engine's.
  std::filesystem::path found_at{};
};

/// As a file: a line with the format and the checksum of all that follows, a line for each file, the summary,
/// and the progress.
std::string encode(const Checkpoint& checkpoint);

struct CheckpointSearch {
  std::optional<Checkpoint> sound;
  std::vector<std::string> faults;  ///< Of the later ones that were passed over, the newest first.
};

/// The last checkpoint of an output folder that is whole, and whose files hold what it counts on. That of a
/// finished result counts unless an unfinished run is to replace that. It changes nothing.
CheckpointSearch find_checkpoint(const std::filesystem::path& folder);

}  // namespace mase
