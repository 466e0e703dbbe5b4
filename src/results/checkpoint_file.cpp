#include "results/checkpoint_file.hpp"

#include <algorithm>
#include <fstream>
#include <sstream>

#include <fmt/format.h>

#include "mase/error.hpp"
#include "results/durable_file.hpp"
#include "results/own_files.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

std::string rest_of(std::istream& stream) {
  std::ostringstream rest;
  rest << stream.rdbuf();
  return std::move(rest).str();
}

bool decode_format_1(std::istream& file, Checkpoint& checkpoint) {
  std::size_t files = 0, size = 0;
  file >> files >> size;
  for (VouchedFile each; checkpoint.files.size() < files && file >> each.name >> each.length;)
    checkpoint.files.push_back(each);
  file.ignore();
  checkpoint.progress = rest_of(file);
  return file && size > 0 && checkpoint.progress.size() == size;
}

std::optional<Checkpoint> read_checkpoint(const fs::path& path) {
  std::ifstream file(path, std::ios::binary);
  Checkpoint checkpoint;
  checkpoint.found_at = path;
  std::string mark;
  if (!(file >> mark >> checkpoint.format) || mark != "mase-checkpoint") return std::nullopt;
  if (checkpoint.format > format_version)
    throw InputError({path.string()}, "a later version of mase wrote this checkpoint; go on with that one");
  if (checkpoint.format == 1)
    return decode_format_1(file, checkpoint) ? std::optional(checkpoint) : std::nullopt;

  std::uint32_t expected = 0;
  if (!(file >> expected).ignore()) return std::nullopt;
  std::istringstream body(rest_of(file));
  if (body.view().empty() || checksum(body.view()) != expected) return std::nullopt;
  std::size_t files = 0;
  body >> files;
  checkpoint.files.resize(files);
  for (VouchedFile& each : checkpoint.files) {
    body >> each.name >> each.finished_name >> each.length >> each.checksum;
    if (each.finished_name == "-") each.finished_name.clear();
  }
  std::getline(body.ignore(), checkpoint.summary);
  checkpoint.progress = rest_of(body);
  return checkpoint;
}

/// Format 1 has no checksums. What a power cut leaves is zeros, which no table has, and of which no state
/// fills a page: even a dead feeder has a byte for each step that says that it converged.
bool seems_whole(const fs::path& path, std::int64_t length) {
  const std::int64_t too_many = path.extension() == ".csv" ? 1 : 1 << 20;
  std::ifstream file(path, std::ios::binary);
  std::int64_t read = 0, zeros = 0;
  for (std::istreambuf_iterator<char> byte(file), end; byte != end && read < length && zeros < too_many;
       ++byte, ++read)
    zeros = *byte == 0 ? zeros + 1 : 0;
  return read == length && zeros < too_many && (zeros < length || length == 0);
}

bool locate(const fs::path& folder, int format, VouchedFile& file) {
  std::vector<fs::path> places = {folder / "partial" / file.name};
  if (!file.finished_name.empty()) {
    // A run may have stopped while it moved its files into place, or before it had taken them back.
    if (file.finished_name != file.name) places.push_back(folder / "partial" / file.finished_name);
    places.push_back(folder / file.finished_name);
  }
  const auto found = std::ranges::find_if(places, [&](const fs::path& place) {
    return format == 1 ? seems_whole(place, file.length)
                       : checksum_of_file(place, 0, file.length) == file.checksum;
  });
  if (found == places.end()) return false;
  file.found_at = *found;
  if (format == 1) file.checksum = checksum_of_file(*found, 0, file.length).value_or(0);
  return true;
}

}  // namespace

bool Checkpoint::has(std::string_view name) const {
  return std::ranges::find(files, name, &VouchedFile::name) != files.end();
}

std::string encode(const Checkpoint& checkpoint) {
  std::string body = fmt::format("{}\n", checkpoint.files.size());
  for (const VouchedFile& file : checkpoint.files) {
    body += fmt::format("{} {} {} {}\n", file.name, file.finished_name.empty() ? "-" : file.finished_name,
                        file.length, file.checksum);
  }
  body.append(checkpoint.summary).append("\n").append(checkpoint.progress);
  return body.insert(0, fmt::format("mase-checkpoint {} {}\n", format_version, checksum(body)));
}

CheckpointSearch find_checkpoint(const fs::path& folder) {
  std::vector<fs::path> candidates = {folder / "partial" / newest_checkpoint,
                                      folder / "partial" / older_checkpoint};
  if (!unfinished_run(folder).starts_afresh) candidates.push_back(folder / finished_checkpoint);
  CheckpointSearch search;
  for (const fs::path& path : candidates) {
    if (!fs::exists(path)) continue;
    std::optional<Checkpoint> checkpoint = read_checkpoint(path);
    if (!checkpoint) {
      search.faults.push_back(path.lexically_relative(folder).string() + " is damaged");
      continue;
    }
    const auto lost = std::ranges::find_if_not(
        checkpoint->files, [&](VouchedFile& file) { return locate(folder, checkpoint->format, file); });
    if (lost == checkpoint->files.end()) {
      search.sound = std::move(checkpoint);
      break;
    }
    search.faults.push_back(
        fmt::format("{} is damaged, changed or cut short",
                    path == folder / finished_checkpoint ? lost->finished_name : "partial/" + lost->name));
  }
  return search;
}

}  // namespace mase
