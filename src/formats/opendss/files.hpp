#pragma once

// Finding and reading the files that a feeder names, which were mostly written on Windows.

#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

namespace mase::opendss {

/// The file or folder that `name` means in `directory`, whatever its letter case and slashes.
/// A path from a drive letter is matched by its longest tail that exists in `directory`.
std::optional<std::filesystem::path> find_path(const std::filesystem::path& directory, std::string_view name);

/// As `find_path`, but throws `Fault` if there is nothing.
std::filesystem::path existing_path(const std::filesystem::path& directory, std::string_view name);

/// Throws `Fault` unless `path` is a regular file that can be read.
std::string read_bytes(const std::filesystem::path& path);

/// The file as UTF-8, from UTF-8, UTF-16 with a byte order mark, or else the Western Windows code page.
std::string read_text(const std::filesystem::path& path);

/// Takes the first line off `text`. Lines end in LF, CR LF or CR.
std::string_view take_line(std::string_view& text);

}  // namespace mase::opendss
