// Chosen at run time: a wheel never assumes the CPU that it was built on.
#pragma once

#include <cstdlib>
#include <cstring>

namespace darma {

inline bool use_avx2() {
#ifdef __x86_64__
  static const char* const wanted = std::getenv("DARMA_KERNEL");
  static const bool use = __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") &&
                          !(wanted && std::strcmp(wanted, "portable") == 0);
  return use;
#else
  return false;
#endif
}

}  // namespace darma
