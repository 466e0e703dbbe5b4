#pragma once

#include <memory>
#include <string>

#include "io/input.hpp"
#include "mase/error.hpp"

namespace mase {

/// An input's bytes, unzipped, and turned into UTF-8 if they are UTF-16 or UTF-32.
class ByteSource {
 public:
  /// `place` is for messages, and must outlive this.
  ByteSource(const Input& input, const Place& place);
  ~ByteSource();

  /// Appends more, unless the file has ended. From standard input it takes what has come, and waits only for
  /// that.
  bool read(std::string& text);

 private:
  class File;
  std::unique_ptr<File> file_;
};

inline constexpr const char* western_code_page = "WINDOWS-1252";

/// `line` in UTF-8: as it is if it is valid, else taken to be in the code page that iconv knows by that name.
std::string to_utf8(std::string_view line, const char* code_page);

}  // namespace mase
