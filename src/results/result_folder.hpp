#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "io/text_file.hpp"
#include "results/checkpoint_file.hpp"

namespace mase {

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
  /// if a file that is not an earlier result's is in the way, or if a new state would end a live run's.
  void claim(const std::vector<std::string>& names, bool resumes = false) const;
  /// The same for one file alone.
  void claim_file(const std::string& name) const;

  /// Where to write the file `name` of the result, from its start.
  std::filesystem::path stage(std::string_view name);
  /// That file of the result, after whatever of it the checkpoint that was taken up vouches for.
  TextFile append_to(std::string_view name);
  /// The same for a file that is no output, but that a run needs to go on.
  TextFile append_to_journal(std::string_view name);
  std::filesystem::path partial(std::string_view name) const { return partial_ / name; }

  /// Has the checkpoints count on a file under partial/ that is written once. True if the checkpoint that was
  /// taken up has brought it; otherwise the caller writes it. With its own name as `finished_name`, it is
  /// staged.
  bool keep_fixed(const std::string& name, const std::string& finished_name);
  /// From now on the checkpoints count on the staged file `whole`, which is complete, in place of the fixed
  /// file `base` and the `journal` that it was made from.
  void replace_journal(std::string_view base, std::string_view journal, std::string_view whole);

  /// Begins an estimate. What an unfinished or a live run has left here is moved aside; returns where to.
  std::optional<std::filesystem::path> start_afresh(bool is_live);
  /// Goes on from a checkpoint of this folder. Files that were opened before must have been closed.
  void take_up(Checkpoint checkpoint, bool is_live);
  /// The checkpoint that was taken up, without its progress.
  const Checkpoint& taken_up() const { return taken_up_; }
  /// Notes how far the files that are appended to have come; a checkpoint vouches for that much.
  void mark();
  /// Syncs the files and then stores the checkpoint. A kill or a power cut leaves this one or the last.
  void checkpoint(const nlohmann::ordered_json& summary, std::string progress);
  /// Sets aside, and frees, the room that it takes to end a run on a full disk.
  void reserve_room();
  void release_room();

  /// What a result keeps beside its outputs.
  enum class Sequel : std::uint8_t {
    nothing,
    checkpoint,  ///< The last, so that a run can add to it.
    readings     ///< That, and a live run's journal of the readings that came after it.
  };
  /// Writes summary.json, with the list of the folder's own files, and moves the staged files into place. A
  /// state replaces the whole of an earlier result, so that the folder never mixes two.
  void commit(nlohmann::ordered_json summary, Sequel sequel = Sequel::nothing);

 private:
  TextFile open_vouched(const std::string& name, const std::string& finished_name);
  /// Brings the file under partial/, and has the checkpoints count on it.
  const VouchedFile& take_back(const std::string& name, const std::string& finished_name, bool is_fixed);
  void mark_as_partial(bool is_live, bool starts_afresh);
  std::optional<std::filesystem::path> set_aside(bool with_result);
  void drop_partial(bool with_readings);
  void stage_sequel();

  std::filesystem::path path_;
  std::filesystem::path partial_;
  bool made_folder_ = false;
  bool is_estimate_ = false;
  int lock_ = -1;
  std::vector<std::string> own_;  ///< The files of earlier results.
  std::vector<std::string> staged_;
  Checkpoint taken_up_;
  std::vector<VouchedFile> vouched_;   ///< As of the last `mark`.
  std::vector<std::string> unsynced_;  ///< Among them.
  bool newest_is_sound_ = false;       ///< Whether the checkpoint of that name is worth keeping as the older.
};

}  // namespace mase
