#pragma once

#include <array>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <string_view>

#include "core/time.hpp"
#include "io/text_file.hpp"

namespace mase {

/// Under partial/: that since the checkpoint before the last, and that since the last.
inline constexpr std::array readings_journals = {"readings.journal.old", "readings.journal"};

/// What a live feed has given since the last checkpoint. It cannot be asked for again, so it is written down
/// before it is estimated. A record has a serial number, a length and a checksum.
class ReadingsJournal {
 public:
  /// Gives `take` the sound records in `folder` from the number `next` on, as far as none is missing.
  /// Returns the number after the last.
  static std::uint64_t replay(const std::filesystem::path& folder, std::uint64_t next,
                              const std::function<void(std::string_view)>& take);

  /// Begins a new journal in `folder`, just after a checkpoint. The present one becomes the older.
  explicit ReadingsJournal(const std::filesystem::path& folder);

  /// It outlasts a kill at once, and a power cut after the next `sync`.
  void append(std::uint64_t number, std::string_view record);
  /// At most once a second.
  void sync();

 private:
  std::filesystem::path path_;
  TextFile file_;
  bool is_synced_ = true;
  Stopwatch since_sync_;
};

}  // namespace mase
