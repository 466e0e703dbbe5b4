#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>

namespace mase {

/// Unpacks a gzip file as gzip itself does: member after member, and with any zeros after the last, which
/// tapes and block devices pad a file with.
class GzipReader {
 public:
  /// It fills a buffer with up to so many packed bytes, and returns how many; 0 at the end.
  using Source = std::function<std::size_t(char*, std::size_t)>;

  explicit GzipReader(Source source);
  ~GzipReader();
  GzipReader(const GzipReader&) = delete;
  GzipReader& operator=(const GzipReader&) = delete;

  /// How many bytes it has unpacked; 0 at the end, and nothing if the file is damaged or cut short.
  std::optional<std::size_t> read(char* to, std::size_t most);

 private:
  struct Stream;

  bool has_input();

  Source source_;
  std::unique_ptr<Stream> stream_;
  bool is_between_members_ = false;
};

}  // namespace mase
