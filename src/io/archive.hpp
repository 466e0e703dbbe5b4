#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

struct zip;
struct zip_file;

namespace mase {

/// How many bytes a packed file of that size may unpack to. Tables shrink to between a fifth and a fiftieth.
std::uint64_t most_unpacked(std::uint64_t packed);

/// Throws the error for a file that unpacks to more.
[[noreturn]] void refuse_bomb(const std::string& file);

/// Whether a file that begins so is a zip archive, as a workbook is too.
bool begins_as_zip(std::string_view head);

/// A zip archive, for reading. All that comes out of it, at any depth, counts against `most_unpacked`.
class Archive {
 public:
  explicit Archive(const std::filesystem::path& file);
  /// One that is a member of another, which must outlive it. It is held in memory.
  Archive(Archive& outer, std::size_t member);

  /// For messages.
  const std::string& name() const { return name_; }
  /// Their paths in the archive. That of a folder ends in a slash.
  const std::vector<std::string>& members() const { return members_; }
  /// In any letter case.
  std::optional<std::size_t> find(const std::string& member) const;

  /// Counts what a member's bytes have grown to in their turn, as a gzipped table or a sheet's text.
  void count_expansion(std::size_t member, std::uint64_t bytes);

  /// The bytes of a member, from its start.
  class Reader {
   public:
    Reader(Archive& archive, std::size_t member);
    /// Fewer than `most` only at the end.
    std::size_t read(char* to, std::size_t most);

   private:
    Archive& archive_;
    std::size_t member_;
    std::unique_ptr<zip_file, int (*)(zip_file*)> file_;
    std::uint64_t count_ = 0;
  };

 private:
  void list_members();
  void spend(std::uint64_t bytes);

  std::string name_;
  Archive* outermost_ = this;
  int depth_ = 0;
  std::uint64_t allowance_ = 0;  ///< What is left; only the outermost's counts.
  std::string bytes_;
  std::unique_ptr<zip, void (*)(zip*)> zip_;
  std::vector<std::string> members_;
  std::vector<std::uint64_t> sizes_, expansions_;
};

}  // namespace mase
