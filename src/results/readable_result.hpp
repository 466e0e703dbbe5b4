#pragma once

#include <filesystem>

namespace mase {

/// A result to read: the one that an output folder holds, or what a running or stopped run has written there
/// up to its last checkpoint, as a finished result in a temporary folder. Of the days of a live run, it is
/// the last. It needs no lock, and does not disturb the run.
class ReadableResult {
 public:
  explicit ReadableResult(const std::filesystem::path& folder);
  ~ReadableResult();
  ReadableResult(const ReadableResult&) = delete;
  ReadableResult& operator=(const ReadableResult&) = delete;

  const std::filesystem::path& path() const { return path_; }
  bool is_unfinished() const { return is_copy_; }

 private:
  /// False if the run has no checkpoint.
  bool copy_unfinished(const std::filesystem::path& folder);

  std::filesystem::path path_;
  bool is_copy_ = false;
};

}  // namespace mase
