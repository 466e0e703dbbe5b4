#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "io/text_file.hpp"

namespace mase {

/// The version of a result folder's layout, of state.h5 in it, and of the checkpoint.
inline constexpr int format_version = 2;

/// Where a state's summary goes when a command that writes no state, such as `check`, takes its place.
inline constexpr const char* displaced_summary = "state-summary.json";

/// An output folder, locked against other runs. New files grow in its `partial/`,
/// so an earlier result stays whole until `commit`.
class ResultFolder {
 public:
  explicit ResultFolder(std::filesystem::path path);
  ~ResultFolder();
  ResultFolder(const ResultFolder&) = delete;
  ResultFolder& operator=(const ResultFolder&) = delete;

  const std::filesystem::path& path() const { return path_; }

  /// Says, before the work starts, that the result will have a summary and these files. Throws `InputError`
  /// if
  /// a file that is not an earlier result's is in the way.
  void claim(const std::vector<std::string>& names) const;
  /// The same for one file alone.
  void claim_file(const std::string& name) const;

  /// Where to write the file `name` of the result, from its start.
  std::filesystem::path stage(std::string_view name);
  /// That file of the result, after whatever of it the checkpoint that was taken up vouches for.
  TextFile append_to(std::string_view name);
  /// The same for a file that serves only to resume.
  TextFile append_to_journal(std::string_view name);
  std::filesystem::path partial(std::string_view name) const { return partial_ / name; }

  /// Drops what an unfinished run has left, and marks `partial/` as what it is.
  void start_afresh();
  /// Notes `progress`, and the lengths of the files being appended to. A kill leaves this checkpoint or the
  /// last.
  void checkpoint(std::string_view progress);
  struct Checkpoint {
    int format = 0;
    std::string progress;
    std::vector<std::string> files;  ///< Those being appended to.
  };
  /// Takes up the last checkpoint, if there is one.
  std::optional<Checkpoint> resume();

  /// Writes summary.json, with the list of the folder's own files, and moves the staged files into place. A
  /// state replaces the whole of an earlier result, so that the folder never mixes two.
  void commit(nlohmann::ordered_json summary);

 private:
  void drop_partial();

  std::filesystem::path path_;
  std::filesystem::path partial_;
  bool made_folder_ = false;
  bool is_estimate_ = false;
  int lock_ = -1;
  std::vector<std::string> own_;  ///< The files of earlier results.
  std::vector<std::string> staged_;
  std::vector<std::string> appended_;
  std::vector<std::pair<std::string, std::int64_t>> vouched_;
};

}  // namespace mase
