#include "results/result_folder.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/file.h>
#include <unistd.h>

#include "mase/error.hpp"
#include "results/day_folders.hpp"
#include "results/durable_file.hpp"
#include "results/own_files.hpp"
#include "results/readings_journal.hpp"

namespace mase {

namespace fs = std::filesystem;

namespace {

/// In the order of their removal. While a checkpoint is left, the mark that a run starts afresh must be too.
constexpr std::array working_files = {older_checkpoint, newest_checkpoint, "state.bin", "state.journal",
                                      "state-base.h5",  "reserve",         "next",      "summary.json"};

std::string as_text(const nlohmann::ordered_json& json, int indent) {
  return json.dump(indent, ' ', false, nlohmann::json::error_handler_t::replace);
}

}  // namespace

ResultFolder::ResultFolder(fs::path path) : path_(std::move(path)), partial_(path_ / "partial") {
  std::error_code error;
  made_folder_ = fs::create_directories(path_, error);
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some cluster file systems have no locks at all; that is no reason to stop.
  if (flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw InputError({path_.string()}, "another run is writing here; wait for it, or choose another --out");
  }
  if (!error) fs::create_directory(partial_, error);
  if (error) {
    close(lock_);
    throw InputError({path_.string()},
                     fmt::format("cannot write results here ({}); choose another --out", error.message()));
  }
  own_ = own_files(path_);
}

void ResultFolder::claim(const std::vector<std::string>& names, bool resumes) const {
  const UnfinishedRun unfinished = unfinished_run(path_);
  const bool is_state = std::ranges::any_of(names, is_estimate_file);
  if (is_state && !resumes &&
      ((unfinished.is_live && unfinished.has_checkpoint) || live_result(path_) == LiveResult::stopped ||
       !day_folders(path_).empty())) {
    throw InputError(
        {path_.string()},
        "this holds the history of a live run, which cannot be made again; go on with it by mase "
        "run --resume, choose another --out, or remove the folder");
  }
  if (fs::exists(path_ / "summary.json") && !is_own_summary(path_ / "summary.json"))
    refuse_to_replace(path_ / "summary.json");
  for (const std::string& name : names) claim_file(name);
  if (unfinished.has_checkpoint || is_own_summary(partial("summary.json"))) return;
  // The user may have a folder of that name too.
  for (const std::string& name : estimate_files()) {
    if (fs::exists(partial(name)) && !fs::is_empty(partial(name)) && !looks_like_a_result(partial(name)))
      refuse_to_replace(partial(name));
  }
  if (fs::exists(partial("summary.json"))) refuse_to_replace(partial("summary.json"));
}

void ResultFolder::claim_file(const std::string& name) const {
  if (fs::exists(fs::symlink_status(path_ / name)) && std::ranges::count(own_, name) == 0)
    refuse_to_replace(path_ / name);
}

ResultFolder::~ResultFolder() {
  rmdir(partial_.c_str());  // only if it is empty
  if (made_folder_) rmdir(path_.c_str());
  close(lock_);
}

fs::path ResultFolder::stage(std::string_view name) {
  fs::remove(partial(name));  // it may be a second name of a file that is in place
  return partial(staged_.emplace_back(name));
}

TextFile ResultFolder::append_to(std::string_view name) {
  return open_vouched(staged_.emplace_back(name), std::string(name));
}

TextFile ResultFolder::append_to_journal(std::string_view name) {
  return open_vouched(std::string(name), fmt::format("{}{}", resume_prefix, name));
}

TextFile ResultFolder::open_vouched(const std::string& name, const std::string& finished_name) {
  return TextFile(partial(name), take_back(name, finished_name, false).length);
}

bool ResultFolder::keep_fixed(const std::string& name, const std::string& finished_name) {
  if (name == finished_name) staged_.push_back(name);
  take_back(name, finished_name, true);
  return taken_up_.has(name);
}

const VouchedFile& ResultFolder::take_back(const std::string& name, const std::string& finished_name,
                                           bool is_fixed) {
  const fs::path target = partial(name), next = partial("next");
  unsynced_.push_back(name);
  const auto file = std::ranges::find(taken_up_.files, name, &VouchedFile::name);
  if (file == taken_up_.files.end() || file->length == 0) {
    fs::remove(target);
    return vouched_.emplace_back(VouchedFile{name, finished_name});
  }
  if (file->found_at != target || (!is_fixed && fs::hard_link_count(target) > 1)) {
    // A copy keeps the result that is in place whole. Where that would take most of the room, it grows too.
    const bool has_room = fs::space(partial_).available / 4 > static_cast<std::uintmax_t>(file->length);
    if (is_fixed || !has_room) {
      link_or_copy(file->found_at, next);
    } else {
      copy_beginning(file->found_at, file->length, next);
      sync_to_disk(next);
    }
    fs::rename(next, target);
    fs::remove(next);  // renaming leaves both names if they are of one file
  }
  return vouched_.emplace_back(VouchedFile{name, finished_name, file->length, file->checksum});
}

void ResultFolder::replace_journal(std::string_view base, std::string_view journal, std::string_view whole) {
  std::erase_if(vouched_, [&](const VouchedFile& file) { return file.name == base || file.name == journal; });
  std::erase(unsynced_, journal);
  const auto length = static_cast<std::int64_t>(fs::file_size(partial(whole)));
  vouched_.push_back({std::string(base), std::string(whole), length,
                      checksum_of_file(partial(whole), 0, length).value_or(0)});
  unsynced_.emplace_back(whole);
}

void ResultFolder::drop_partial(bool with_readings) {
  for (const char* name : readings_journals) {
    if (with_readings) fs::remove(partial(name));
  }
  for (const char* name : working_files) fs::remove(partial(name));
  for (const std::string& name : estimate_files()) fs::remove(partial(name));
}

std::optional<fs::path> ResultFolder::set_aside(bool with_result) {
  const bool with_partial = unfinished_run(path_).has_checkpoint;
  if (!with_partial && !with_result) return std::nullopt;
  fs::path aside;
  for (int number = 1; aside.empty() || !fs::create_directory(aside); ++number)
    aside = path_ / fmt::format("earlier-{}", number);
  if (with_partial) {
    fs::rename(partial_, aside / "partial");
    fs::create_directory(partial_);
  }
  if (!with_result) return aside;
  own_.emplace_back("summary.json");
  for (const std::string& name : std::exchange(own_, {})) fs::rename(path_ / name, aside / name);
  return aside;
}

void ResultFolder::mark_as_partial(bool is_live, bool starts_afresh) {
  const nlohmann::ordered_json mark = {
      {"format_version", format_version},
      {"partial", true},
      {"note", "The run has not finished. If it has stopped, mase run --resume goes on."},
      {"live", is_live},
      {"starts_afresh", starts_afresh}};
  write_synced(partial("next"), as_text(mark, 2) + "\n");
  fs::rename(partial("next"), partial("summary.json"));
  sync_to_disk(path_);
  if (made_folder_) sync_to_disk(path_ / "..");
  is_estimate_ = true;
  staged_.clear();
  vouched_.clear();
  unsynced_.clear();
}

std::optional<fs::path> ResultFolder::start_afresh(bool is_live) {
  std::optional<fs::path> aside = set_aside(live_result(path_) != LiveResult::no);
  drop_partial(true);
  mark_as_partial(is_live, true);
  taken_up_ = {};
  newest_is_sound_ = false;
  return aside;
}

void ResultFolder::take_up(Checkpoint checkpoint, bool is_live) {
  newest_is_sound_ = checkpoint.found_at == partial(newest_checkpoint);
  mark_as_partial(is_live, unfinished_run(path_).starts_afresh);
  taken_up_ = std::move(checkpoint);
  taken_up_.progress = std::string();
}

void ResultFolder::mark() {
  for (VouchedFile& file : vouched_) {
    const auto length = static_cast<std::int64_t>(fs::file_size(partial(file.name)));
    if (length == file.length) continue;
    const std::optional<std::uint32_t> sum =
        checksum_of_file(partial(file.name), file.length, length, file.checksum);
    if (!sum || length < file.length)
      throw std::runtime_error(partial(file.name).string() + " was changed under the run; try --resume");
    file.length = length;
    file.checksum = *sum;
    if (std::ranges::count(unsynced_, file.name) == 0) unsynced_.push_back(file.name);
  }
}

void ResultFolder::checkpoint(const nlohmann::ordered_json& summary, std::string progress) {
  for (const std::string& name : std::exchange(unsynced_, {})) sync_to_disk(partial(name));
  write_synced(partial("next"),
               encode(Checkpoint{format_version, vouched_, as_text(summary, -1), std::move(progress)}));
  if (std::exchange(newest_is_sound_, false))
    fs::rename(partial(newest_checkpoint), partial(older_checkpoint));
  fs::rename(partial("next"), partial(newest_checkpoint));
  newest_is_sound_ = true;
  sync_to_disk(partial_);
}

void ResultFolder::reserve_room() {
  constexpr std::uintmax_t most = 1 << 18;
  const int file = open(partial("reserve").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0666);
  // A run may do without, and the first file that lacks room says so.
  posix_fallocate(file, 0, static_cast<off_t>(std::min(most, fs::space(partial_).available / 4)));
  close(file);
}

void ResultFolder::release_room() {
  for (const char* name : {"reserve", "next"}) fs::remove(partial(name));
  if (newest_is_sound_) fs::remove(partial(older_checkpoint));
}

void ResultFolder::stage_sequel() {
  for (const VouchedFile& file : vouched_) {
    if (file.finished_name.starts_with(resume_prefix))
      link_or_copy(partial(file.name), stage(file.finished_name));
  }
  link_or_copy(partial(newest_checkpoint), stage(finished_checkpoint));
}

void ResultFolder::commit(nlohmann::ordered_json summary, Sequel sequel) {
  if (sequel != Sequel::nothing) stage_sequel();
  const auto is_staged = [&](const std::string& name) { return std::ranges::count(staged_, name) > 0; };
  const auto is_own = [&](const std::string& name) { return std::ranges::count(own_, name) > 0; };
  const bool is_state = is_estimate_ || is_staged("state.csv");
  if (is_state && !is_estimate_ && live_result(path_) != LiveResult::no) set_aside(true);
  const bool displaces = !is_state && (is_own("state.csv") || is_own("state.h5")) &&
                         fs::exists(path_ / "summary.json") && !fs::exists(path_ / displaced_summary);
  std::vector<std::string> files = staged_, outdated;
  std::ranges::sort(files);
  for (const std::string& name : own_) {
    if (!is_staged(name)) (is_state && is_estimate_file(name) ? outdated : files).push_back(name);
  }
  if (displaces) files.emplace_back(displaced_summary);
  summary["files"] = files;

  const fs::path next = partial("next"), new_summary = partial("summary.new");
  for (const std::string& name : staged_) sync_to_disk(partial(name));
  write_synced(next, as_text(summary, 2) + "\n");  // the last thing that can find the disk full
  fs::rename(next, new_summary);

  if (displaces) fs::rename(path_ / "summary.json", path_ / displaced_summary);
  for (const std::string& name : outdated) fs::remove(path_ / name);
  for (const std::string& name : staged_) {
    // By a second name, so that a kill in between leaves a run that can still be resumed.
    std::error_code no_links;
    fs::remove(next);
    fs::create_hard_link(partial(name), next, no_links);
    fs::rename(no_links ? partial(name) : next, path_ / name);
  }
  fs::rename(new_summary, path_ / "summary.json");
  sync_to_disk(path_);
  if (is_estimate_) drop_partial(sequel != Sequel::readings);
  for (const std::string& name : std::exchange(staged_, {})) fs::remove(partial(name));
  fs::remove(next);
  own_ = std::move(files);
}

}  // namespace mase
