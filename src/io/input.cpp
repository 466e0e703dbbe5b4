#include "io/input.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <fcntl.h>
#include <fmt/format.h>
#include <glob.h>
#include <unistd.h>

#include "core/text.hpp"
#include "io/workbook.hpp"
#include "mase/error.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;
using Visit = std::function<bool(const Input&)>;

/// What systems and spreadsheets leave beside the files, and what cannot be a table.
bool is_clutter(const fs::path& path) {
  constexpr auto others =
      std::to_array<std::string_view>({".pdf", ".png", ".jpg", ".jpeg", ".gif", ".doc", ".docx", ".pptx",
                                       ".md", ".yaml", ".yml", ".dss", ".h5"});
  const std::string name = lower(path.filename().string());
  return name.starts_with('.') || name.starts_with("~$") || name == "thumbs.db" || name == "desktop.ini" ||
         name == "__macosx" || std::ranges::count(others, lower(path.extension().string())) > 0;
}

void sort_naturally(std::vector<fs::path>& paths) {
  std::ranges::sort(
      paths, [](const fs::path& a, const fs::path& b) { return natural_less(a.native(), b.native()); });
}

bool file_is_zip(const fs::path& file) {
  std::array<char, 4> head{};
  const int descriptor = ::open(file.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  const ssize_t count = ::read(descriptor, head.data(), head.size());
  ::close(descriptor);
  return count == std::ssize(head) && begins_as_zip({head.data(), head.size()});
}

bool visit_archive(const std::shared_ptr<Archive>& archive, const Visit& visit) {
  Input input;
  input.archive = archive;
  input.is_incidental = true;
  input.workbook = Workbook::open(archive);
  if (input.workbook) {
    return std::ranges::all_of(input.workbook->sheets, [&](const Workbook::Sheet& sheet) {
      input.name = fmt::format("{}[{}]", archive->name(), sheet.name);
      input.member = sheet.member;
      input.sheet = sheet.name;
      return visit(input);
    });
  }
  const std::vector<std::string>& names = archive->members();
  std::vector<std::size_t> order(names.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order,
                           [&](std::size_t a, std::size_t b) { return natural_less(names[a], names[b]); });
  return std::ranges::all_of(order, [&](std::size_t member) {
    if (names[member].ends_with('/') || is_clutter(names[member])) return true;
    std::array<char, 4> head{};
    if (begins_as_zip({head.data(), Archive::Reader(*archive, member).read(head.data(), head.size())})) {
      // The deleter keeps the outer archive for as long as the inner one is in use.
      return visit_archive({new Archive(*archive, member), [archive](Archive* inner) { delete inner; }},
                           visit);
    }
    input.name = archive->name() + '/' + names[member];
    input.member = member;
    return visit(input);
  });
}

bool visit_path(const fs::path& path, bool is_incidental, const Visit& visit) {
  std::error_code error;
  const fs::file_status status = path == standard_input ? fs::file_status() : fs::status(path, error);
  if (fs::is_regular_file(status) && file_is_zip(path))
    return visit_archive(std::make_shared<Archive>(path), visit);
  if (!fs::is_directory(status)) {
    Input input(path);
    input.is_incidental = is_incidental;
    return visit(input);
  }
  std::vector<fs::path> entries;
  for (const fs::directory_entry& entry : fs::directory_iterator(path, error)) {
    // A link to a folder may lead in a circle, and a pipe would never end.
    const bool is_folder = entry.is_directory() && !entry.is_symlink();
    if ((is_folder || entry.is_regular_file()) && !is_clutter(entry.path())) entries.push_back(entry.path());
  }
  if (error)
    throw InputError({path.string()},
                     fmt::format("cannot list the folder ({}); check its rights", error.message()));
  sort_naturally(entries);
  return std::ranges::all_of(entries, [&](const fs::path& entry) { return visit_path(entry, true, visit); });
}

}  // namespace

bool Input::can_be_read_again() const {
  return archive || (file != standard_input && fs::is_regular_file(file));
}

std::vector<fs::path> matching_files(const fs::path& pattern) {
  if (pattern.native().find_first_of("*?") == std::string::npos) return {};
  std::string escaped;
  for (const char c : pattern.native()) {
    if (c == '[' || c == '\\') escaped += '\\';
    escaped += c;
  }
  glob_t found{};
  std::vector<fs::path> paths;
  if (glob(escaped.c_str(), GLOB_NOSORT, nullptr, &found) == 0)
    paths.assign(found.gl_pathv, found.gl_pathv + found.gl_pathc);
  globfree(&found);
  std::erase_if(paths, is_clutter);
  sort_naturally(paths);
  return paths;
}

void for_each_input(const fs::path& path, const Visit& visit) {
  std::error_code ignored;
  std::vector<fs::path> paths = fs::exists(path, ignored) ? std::vector<fs::path>() : matching_files(path);
  if (paths.empty()) paths.push_back(path);
  for (const fs::path& each : paths) {
    if (!visit_path(each, false, visit)) return;
  }
}

}  // namespace mase
