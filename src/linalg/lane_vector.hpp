#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace mase {

/// A build for any processor aligns lanes for the oldest one, and that is too little for the instructions
/// that `vectorised` may choose.
template <class T>
struct CacheLineAllocator {
  using value_type = T;  // NOLINT(readability-identifier-naming)
  static constexpr std::align_val_t line{64};

  CacheLineAllocator() = default;
  template <class Other>
  explicit CacheLineAllocator(const CacheLineAllocator<Other>& /*other*/) {}

  T* allocate(std::size_t count) { return static_cast<T*>(::operator new(count * sizeof(T), line)); }
  void deallocate(T* first, std::size_t /*count*/) { ::operator delete(first, line); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// For anything that holds lanes.
template <class T>
using LaneVector = std::vector<T, CacheLineAllocator<T>>;

}  // namespace mase
