#pragma once

#include <filesystem>
#include <functional>
#include <memory>
#include <string>
#include <vector>

namespace mase {

class Archive;
struct Workbook;

/// The name that stands for standard input.
inline const std::filesystem::path standard_input = "-";

/// Where one table lies: in a file, in a member of an archive, or on a sheet of a workbook.
struct Input {
  explicit Input(const std::filesystem::path& path = {})
      : file(path), name(path == standard_input ? "standard input" : path.string()) {}

  /// Not standard input or a pipe.
  bool can_be_read_again() const;

  std::filesystem::path file;
  std::string name;  ///< For messages: "day.csv", "june.zip/day.csv" or "june.xlsx[Sheet1]".
  std::shared_ptr<Archive> archive;
  std::size_t member = 0;
  std::shared_ptr<const Workbook> workbook;
  std::string sheet;
  /// It came with a folder, an archive or a workbook, and so may be something else than was meant.
  bool is_incidental = false;
  /// For a feed that hands its lines over itself: appends what it has, if anything. More may come later.
  std::function<bool(std::string&)> pull;
  long lines_before = 0;
};

/// The files and folders that a name with * or ? stands for.
std::vector<std::filesystem::path> matching_files(const std::filesystem::path& pattern);

/// Visits the tables of a file, a pattern, a folder, an archive or a workbook, in the natural order of their
/// names, as long as `visit` returns true. Hidden files, and documents and pictures, are passed over.
void for_each_input(const std::filesystem::path& path, const std::function<bool(const Input&)>& visit);

}  // namespace mase
