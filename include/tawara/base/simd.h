#pragma once

#include <cstddef>
#include <new>
#include <string>
#include <vector>

/// Compiles a function of plain loops for each instruction set; the loader picks the widest.
#if defined(__x86_64__) && !defined(__clang__)
#define TAWARA_VECTORISED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define TAWARA_VECTORISED
#endif

/// The choice of instruction set, and memory that suits all of them.
namespace tawara::simd {

/// The floats in the widest vector. Arrays that kernels read are padded to a multiple of it.
constexpr unsigned max_lanes = 16;
constexpr std::size_t padded(const std::size_t n) { return (n + max_lanes - 1) / max_lanes * max_lanes; }

template <typename T>
struct Allocator {
  using value_type = T;
  static constexpr std::align_val_t alignment{max_lanes * sizeof(float)};

  Allocator() = default;
  template <typename U>
  explicit Allocator(const Allocator<U> & /*other*/) {}
  T *allocate(const std::size_t n) { return static_cast<T *>(::operator new(n * sizeof(T), alignment)); }
  void deallocate(T *memory, std::size_t /*n*/) { ::operator delete(memory, alignment); }
  bool operator==(const Allocator &) const = default;
};

template <typename T>
using Vector = std::vector<T, Allocator<T>>;

/// The instruction sets that this build and this processor share, widest first, by Highway's names ("AVX3" is AVX-512).
std::vector<std::string> available();
/// The one in use: the widest, unless use() chose another.
std::string target();
/// Call it before making cells or solvers, which lay out their data for it. Throws an InputError for a name that is not
/// available.
void use(const std::string &name);

/// While it lives, denormal numbers count as zero. They cost a hundred cycles each, and decaying states reach them.
class FlushDenormals {
public:
  FlushDenormals();
  FlushDenormals(const FlushDenormals &) = delete;
  FlushDenormals &operator=(const FlushDenormals &) = delete;
  ~FlushDenormals();

private:
  unsigned previous_ = 0;
};

} // namespace tawara::simd
