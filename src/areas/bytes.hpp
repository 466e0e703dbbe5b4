#pragma once

#include <vector>

namespace mase {

/// The body of a message.
using Bytes = std::vector<char>;

/// A list of plain records that is packed as it lies in memory. That is for messages only, never for files.
template <class T>
struct Verbatim {
  explicit Verbatim(std::vector<T>& list) : items(list) {}

  std::vector<T>& items;
};

}  // namespace mase
