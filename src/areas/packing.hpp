#pragma once

// Values to bytes and back, for what rank 0 scatters and gathers. A type takes part through a member
//     void serialize(auto& archive) { archive(field, field); }
// cereal compiles slowly, so include this from sources only.

#include <algorithm>
#include <span>
#include <stdexcept>
#include <type_traits>

#include <cereal/cereal.hpp>
#include <cereal/types/array.hpp>
#include <cereal/types/complex.hpp>
#include <cereal/types/map.hpp>
#include <cereal/types/optional.hpp>
#include <cereal/types/string.hpp>
#include <cereal/types/utility.hpp>
#include <cereal/types/vector.hpp>

#include "areas/bytes.hpp"

namespace mase {

/// cereal's own binary archives pass every field through a stream, which is several times slower.
class Packer : public cereal::OutputArchive<Packer, cereal::AllowEmptyClassElision> {
 public:
  /// Without `room` it only counts the bytes.
  explicit Packer(char* room) : OutputArchive(this), room_(room) {}
  void copy(const void* from, std::size_t size) {
    if (room_ != nullptr) std::copy_n(static_cast<const char*>(from), size, room_ + size_);
    size_ += size;
  }
  std::size_t size() const { return size_; }

 private:
  char* room_;
  std::size_t size_ = 0;
};

class Unpacker : public cereal::InputArchive<Unpacker, cereal::AllowEmptyClassElision> {
 public:
  explicit Unpacker(std::span<const char> bytes) : InputArchive(this), rest_(bytes) {}
  void copy(void* to, std::size_t size) {
    if (size > rest_.size()) throw std::logic_error("a message is shorter than its type");
    std::copy_n(rest_.data(), size, static_cast<char*>(to));
    rest_ = rest_.subspan(size);
  }

 private:
  std::span<const char> rest_;
};

template <class A>
concept PackingArchive = std::is_same_v<A, Packer> || std::is_same_v<A, Unpacker>;

template <PackingArchive A, class T>
std::enable_if_t<std::is_arithmetic_v<T>> serialize(A& archive, T& value) {
  archive.copy(&value, sizeof value);
}
template <PackingArchive A, class T>
void serialize(A& archive, cereal::BinaryData<T>& block) {
  archive.copy(block.data, block.size);
}
template <PackingArchive A, class T>
void serialize(A& archive, cereal::NameValuePair<T>& named) {
  archive(named.value);
}
template <PackingArchive A, class T>
void serialize(A& archive, cereal::SizeTag<T>& tag) {
  archive(tag.size);
}

template <PackingArchive A, class T>
void serialize(A& archive, Verbatim<T>& list) {
  static_assert(std::is_trivially_copyable_v<T>);
  std::size_t count = list.items.size();
  archive(count);
  list.items.resize(count);
  archive.copy(list.items.data(), count * sizeof(T));
}

/// With capacity for one more byte.
template <class Text = Bytes, class T>
Text pack(const T& value) {
  Packer counter(nullptr);
  counter(value);
  Text bytes;
  bytes.reserve(counter.size() + 1);
  bytes.resize(counter.size());
  Packer packer(bytes.data());
  packer(value);
  return bytes;
}

template <class T>
T unpack(std::span<const char> bytes) {
  T value{};
  Unpacker unpacker(bytes);
  unpacker(value);
  return value;
}

}  // namespace mase

CEREAL_SETUP_ARCHIVE_TRAITS(mase::Unpacker, mase::Packer)
