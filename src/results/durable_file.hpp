// What it takes for a file to outlast a power cut, and to tell afterwards whether it did.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string_view>

namespace mase {

/// CRC-32, going on from that of the bytes `before`.
std::uint32_t checksum(std::string_view bytes, std::uint32_t before = 0);
/// The same for a file's bytes from `first` up to `end`. Nothing if they cannot all be read.
std::optional<std::uint32_t> checksum_of_file(const std::filesystem::path& file, std::int64_t first,
                                              std::int64_t end, std::uint32_t before = 0);

/// Returns when the file, or the folder's list of names, is on the disk.
void sync_to_disk(const std::filesystem::path& path);

/// Writes a new file and syncs it.
void write_synced(const std::filesystem::path& file, std::string_view text);

/// Makes `copy` a new file with the first `length` bytes of `file`.
void copy_beginning(const std::filesystem::path& file, std::int64_t length,
                    const std::filesystem::path& copy);

/// Gives a file that nobody will change a second name; where the file system has no links, by a copy.
void link_or_copy(const std::filesystem::path& file, const std::filesystem::path& name);

}  // namespace mase
