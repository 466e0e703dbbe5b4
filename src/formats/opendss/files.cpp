#include "formats/opendss/files.hpp"

#include <algorithm>
#include <fstream>

#include <iconv.h>

#include "core/text.hpp"
#include "formats/opendss/fault.hpp"

namespace mase::opendss {
namespace {

namespace fs = std::filesystem;

std::optional<fs::path> find_in_any_case(fs::path found, const fs::path& relative) {
  std::error_code error;
  if (fs::exists(found / relative, error)) return found / relative;
  for (const fs::path& part : relative) {
    if (fs::exists(found / part, error)) {
      found /= part;
      continue;
    }
    const std::string wanted = lower(part.string());
    std::optional<fs::path> match;
    for (fs::directory_iterator entry(found.empty() ? "." : found, error), end; entry != end;
         entry.increment(error)) {
      const fs::path name = entry->path().filename();
      if (lower(name.string()) == wanted && (!match || name < *match)) match = name;
    }
    if (!match) return {};
    found /= *match;
  }
  return found;
}

/// Nothing if `bytes` are not valid in that encoding.
std::optional<std::string> to_utf8(std::string& bytes, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return {};
  std::string text(3 * bytes.size(), '\0');
  char* in = bytes.data();
  char* out = text.data();
  std::size_t in_left = bytes.size();
  std::size_t out_left = text.size();
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  if (in_left > 0) return {};
  text.resize(text.size() - out_left);
  return text;
}

}  // namespace

std::optional<fs::path> find_path(const fs::path& directory, std::string_view name) {
  std::string path(trim(name));
  std::ranges::replace(path, '\\', '/');
  if (path.size() < 2 || path[1] != ':') return find_in_any_case(directory, path);
  for (std::size_t slash = path.find('/'); slash != std::string::npos; slash = path.find('/', slash + 1)) {
    const fs::path tail = fs::path(path.substr(slash)).relative_path();
    if (auto found = find_in_any_case(directory, tail)) return found;
  }
  return {};
}

fs::path existing_path(const fs::path& directory, std::string_view name) {
  if (const auto found = find_path(directory, name)) return *found;
  fail("no file {} in {}; a path is relative to the file that names it", in_quotes(name),
       directory.empty() ? "." : directory.string());
}

std::string read_bytes(const fs::path& path) {
  std::error_code error;
  const std::uintmax_t size = fs::file_size(path, error);
  if (error) fail("cannot read {}: {}", path.string(), error.message());
  std::string bytes(size, '\0');
  if (!std::ifstream(path, std::ios::binary).read(bytes.data(), static_cast<std::streamsize>(size))) {
    fail("cannot read {}; check its permissions", path.string());
  }
  return bytes;
}

std::string read_text(const fs::path& path) {
  std::string bytes = read_bytes(path);
  if (bytes.starts_with("\xEF\xBB\xBF")) bytes.erase(0, 3);
  unsigned char bits = 0;
  for (const char byte : bytes) bits |= static_cast<unsigned char>(byte);
  if (bits < 0x80) return bytes;
  const bool wide = bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF");
  // Latin-1 takes the five bytes that the Windows code page leaves undefined.
  for (const char* encoding : {wide ? "UTF-16" : "UTF-8", "CP1252", "ISO-8859-1"}) {
    if (auto text = to_utf8(bytes, encoding)) return std::move(*text);
  }
  return bytes;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line(text.begin(),
                              std::ranges::find_if(text, [](char c) { return c == '\n' || c == '\r'; }));
  text.remove_prefix(line.size());
  if (!text.empty()) text.remove_prefix(text.starts_with("\r\n") ? 2 : 1);
  return line;
}

}  // namespace mase::opendss
