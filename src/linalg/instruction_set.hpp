#pragma once

// Vector instructions are chosen at run time, so that a packaged build is as fast as a native one.

#include <type_traits>

namespace mase {

/// `Width` doubles that the processor takes at once, or in a few instructions.
template <int Width>
struct LaneOf {
  // GCC drops the attribute from an alias whose size depends on a template parameter.
  typedef double Type __attribute__((vector_size(8 * Width)));  // NOLINT(modernize-use-using)
};

namespace instruction_set {

template <int Width>
inline void call(auto& kernel) {
  if constexpr (std::is_invocable_v<decltype(kernel)>) {
    kernel();
  } else {
    kernel(std::integral_constant<int, Width>());
  }
}

#if defined(__x86_64__) && !defined(__AVX2__)

/// The doubles in this processor's widest register.
inline int width() {
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return 2;
  return __builtin_cpu_supports("avx512vl") && __builtin_cpu_supports("avx512dq") ? 8 : 4;
}
[[gnu::flatten, gnu::target("avx2,fma")]] void with_avx2(auto& kernel) { call<4>(kernel); }
[[gnu::flatten, gnu::target("avx2,fma,avx512f,avx512vl,avx512dq")]] void with_avx512(auto& kernel) {
  call<8>(kernel);
}
void run(auto& kernel) {
  const int doubles = width();
  doubles == 8 ? with_avx512(kernel) : doubles == 4 ? with_avx2(kernel) : call<2>(kernel);
}

#elif defined(__AVX512VL__)
[[gnu::flatten]] void run(auto& kernel) { call<8>(kernel); }
#elif defined(__AVX2__)
[[gnu::flatten]] void run(auto& kernel) { call<4>(kernel); }
#else
[[gnu::flatten]] void run(auto& kernel) { call<2>(kernel); }
#endif

}  // namespace instruction_set

/// Runs `kernel`, and all that can be inlined into it, with this processor's best instructions. A kernel that
/// takes an argument gets the doubles in a register, as a `std::integral_constant`.
void vectorised(auto kernel) { instruction_set::run(kernel); }

}  // namespace mase
