#include "results/readings_journal.hpp"

#include <fstream>

#include "results/durable_file.hpp"

namespace mase {
namespace {

namespace fs = std::filesystem;

struct RecordHead {
  std::uint64_t number = 0, length = 0, sum = 0;

  std::string_view bytes() const { return {reinterpret_cast<const char*>(this), sizeof *this}; }
  /// With one bit more, so that zeros are no record.
  std::uint64_t sum_with(std::string_view record) const {
    return std::uint64_t{1} << 32 | checksum(record, checksum(bytes().substr(0, 2 * sizeof number)));
  }
};

fs::path make_way(const fs::path& folder) {
  fs::path present = folder / readings_journals[1];
  if (fs::exists(present)) fs::rename(present, folder / readings_journals[0]);
  return present;
}

}  // namespace

std::uint64_t ReadingsJournal::replay(const fs::path& folder, std::uint64_t next,
                                      const std::function<void(std::string_view)>& take) {
  for (const char* name : readings_journals) {
    std::error_code missing;
    const std::uintmax_t size = fs::file_size(folder / name, missing);
    std::ifstream file(folder / name, std::ios::binary);
    std::string record;
    for (RecordHead head; file.read(reinterpret_cast<char*>(&head), sizeof head) && head.length < size;) {
      record.resize(head.length);
      if (!file.read(record.data(), std::ssize(record)) || head.sum != head.sum_with(record)) break;
      if (head.number != next) continue;
      take(record);
      ++next;
    }
  }
  return next;
}

ReadingsJournal::ReadingsJournal(const fs::path& folder) : path_(make_way(folder)), file_(path_) {}

void ReadingsJournal::append(std::uint64_t number, std::string_view record) {
  RecordHead head{number, record.size()};
  head.sum = head.sum_with(record);
  (file_ << head.bytes() << record).flush();
  is_synced_ = false;
}

void ReadingsJournal::sync() {
  if (is_synced_ || since_sync_.seconds() < 1) return;
  sync_to_disk(path_);
  sync_to_disk(path_.parent_path());
  is_synced_ = true;
  since_sync_ = {};
}

}  // namespace mase
