#include "results/durable_file.hpp"

#include <algorithm>
#include <cerrno>
#include <fstream>
#include <functional>

#include <fcntl.h>
#include <libdeflate.h>
#include <unistd.h>

#include "io/text_file.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

/// False if the file ends early.
bool read_blocks(const fs::path& path, std::int64_t first, std::int64_t end,
                 const std::function<void(std::string_view)>& take) {
  constexpr std::int64_t longest = 1 << 17;
  std::ifstream file(path, std::ios::binary);
  file.seekg(first);
  std::string block(std::clamp<std::int64_t>(end - first, 0, longest), '\0');
  for (std::int64_t at = first; at < end && file; at += longest) {
    file.read(block.data(), std::min(longest, end - at));
    take({block.data(), static_cast<std::size_t>(file.gcount())});
  }
  return !file.fail();
}

}  // namespace

std::uint32_t checksum(std::string_view bytes, std::uint32_t before) {
  return bytes.empty() ? before : libdeflate_crc32(before, bytes.data(), bytes.size());
}

std::optional<std::uint32_t> checksum_of_file(const fs::path& file, std::int64_t first, std::int64_t end,
                                              std::uint32_t before) {
  if (!read_blocks(file, first, end, [&](std::string_view block) { before = checksum(block, before); }))
    return std::nullopt;
  return before;
}

void sync_to_disk(const fs::path& path) {
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) throw WriteError(path, errno);
  int error = EINTR;
  while (error == EINTR) error = fsync(descriptor) == 0 ? 0 : errno;
  close(descriptor);
  // Some file systems cannot sync a folder, or anything.
  if (error != 0 && error != EINVAL && error != ENOSYS && error != ENOTSUP) throw WriteError(path, error);
}

void write_synced(const fs::path& file, std::string_view text) {
  fs::remove(file);  // it may be a second name of a file that counts
  write_text(file, text);
  sync_to_disk(file);
}

void copy_beginning(const fs::path& file, std::int64_t length, const fs::path& copy) {
  fs::remove(copy);
  TextFile target(copy);
  if (!read_blocks(file, 0, length, [&](std::string_view block) { target << block; }))
    throw std::runtime_error("cannot read " + file.string() + "; try again");
  target.flush();
}

void link_or_copy(const fs::path& file, const fs::path& name) {
  std::error_code no_links;
  fs::remove(name);
  fs::create_hard_link(file, name, no_links);
  if (!no_links) return;
  copy_beginning(file, static_cast<std::int64_t>(fs::file_size(file)), name);
  sync_to_disk(name);
}

}  // namespace mase
