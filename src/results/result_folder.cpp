#include "results/result_folder.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>

#include <fcntl.h>
#include <fmt/format.h>
#include <nlohmann/json.hpp>
#include <sys/file.h>
#include <unistd.h>

#include "mase/error.hpp"
#include "results/own_files.hpp"

namespace mase {

namespace fs = std::filesystem;

namespace {

constexpr std::array working_files = {"checkpoint", "state.bin", "summary.json", "next"};

[[noreturn]] void refuse_to_replace(const fs::path& file) {
  throw InputError(
      {file.string()},
      "this would be replaced, and no earlier result has it as its own; move it, or choose another --out");
}

/// Puts `text` at `target` all at once, by way of the file `next`.
void replace_file(const fs::path& next, const fs::path& target, std::string_view text) {
  fs::remove(next);
  TextFile file(next);
  (file << text).flush();
  fs::rename(next, target);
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

void ResultFolder::claim(const std::vector<std::string>& names) const {
  if (fs::exists(path_ / "summary.json") && !is_own_summary(path_ / "summary.json"))
    refuse_to_replace(path_ / "summary.json");
  for (const std::string& name : names) claim_file(name);
  if (is_own_summary(partial("summary.json"))) return;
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
  staged_.emplace_back(name);
  return append_to_journal(name);
}

TextFile ResultFolder::append_to_journal(std::string_view name) {
  const auto vouched =
      std::find_if(vouched_.begin(), vouched_.end(), [&](const auto& file) { return file.first == name; });
  return TextFile(partial(appended_.emplace_back(name)), vouched == vouched_.end() ? 0 : vouched->second);
}

void ResultFolder::drop_partial() {
  for (const char* name : working_files) fs::remove(partial(name));
  for (const std::string& name : estimate_files()) fs::remove(partial(name));
}

void ResultFolder::start_afresh() {
  is_estimate_ = true;
  drop_partial();
  replace_file(partial("next"), partial("summary.json"),
               fmt::format("{{\n  \"format_version\": {},\n  \"partial\": true,\n  \"note\": \"The run has "
                           "not finished. If it has stopped, mase run --resume goes on.\"\n}}\n",
                           format_version));
}

void ResultFolder::checkpoint(std::string_view progress) {
  std::string text =
      fmt::format("mase-checkpoint {} {} {}\n", format_version, appended_.size(), progress.size());
  for (const std::string& name : appended_)
    text += fmt::format("{} {}\n", name, fs::file_size(partial(name)));
  replace_file(partial("next"), partial("checkpoint"), text += progress);
}

std::optional<ResultFolder::Checkpoint> ResultFolder::resume() {
  std::ifstream file(partial("checkpoint"), std::ios::binary);
  if (!file) return std::nullopt;
  const auto refuse = [&](const std::string& fault) {
    throw InputError({partial_.string()}, fault + "; run again without --resume");
  };
  std::string mark;
  int version = 0;
  std::size_t files = 0, size = 0;
  file >> mark >> version >> files >> size;
  if (mark == "mase-checkpoint" && version > format_version)
    refuse("a later version of mase wrote this checkpoint");
  for (std::string name; vouched_.size() < files && file >> name;) {
    std::int64_t& length = vouched_.emplace_back(name, 0).second;
    std::error_code missing;
    if (file >> length &&
        (static_cast<std::int64_t>(fs::file_size(partial(name), missing)) < length || missing)) {
      refuse(name + " has lost some of what the checkpoint counts on");
    }
  }
  file.ignore();
  std::string progress(std::istreambuf_iterator<char>(file), {});
  if (!file || mark != "mase-checkpoint" || progress.size() != size) refuse("the checkpoint is damaged");
  is_estimate_ = true;
  Checkpoint taken{version, std::move(progress), {}};
  for (const auto& [name, length] : vouched_) taken.files.push_back(name);
  return taken;
}

void ResultFolder::commit(nlohmann::ordered_json summary) {
  const auto is_staged = [&](const std::string& name) { return std::ranges::count(staged_, name) > 0; };
  const auto is_own = [&](const std::string& name) { return std::ranges::count(own_, name) > 0; };
  const bool is_state = is_estimate_ || is_staged("state.csv");
  const bool displaces = !is_state && (is_own("state.csv") || is_own("state.h5")) &&
                         fs::exists(path_ / "summary.json") && !fs::exists(path_ / displaced_summary);
  std::vector<std::string> files = staged_, outdated;
  for (const std::string& name : own_) {
    if (!is_staged(name)) (is_state && is_estimate_file(name) ? outdated : files).push_back(name);
  }
  if (displaces) files.emplace_back(displaced_summary);
  summary["files"] = files;

  const std::string text = summary.dump(2, ' ', false, nlohmann::json::error_handler_t::replace) + "\n";
  const fs::path next = partial("next"), new_summary = partial("summary.new");
  replace_file(next, new_summary, text);  // the last thing that can find the disk full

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
  if (is_estimate_) drop_partial();
  for (const std::string& name : staged_) fs::remove(partial(name));
}

}  // namespace mase
