#include "tawara/base/simd.h"

#include <fmt/format.h>
#include <hwy/targets.h>

#include "tawara/base/error.h"
#include "tawara/base/text.h"

#if HWY_ARCH_X86
#include <xmmintrin.h>
#endif

namespace tawara::simd {
namespace {

const std::vector<std::int64_t> &usable_targets() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

} // namespace

std::vector<std::string> available() {
  std::vector<std::string> names;
  for (const std::int64_t target : usable_targets())
    names.emplace_back(hwy::TargetName(target));
  return names;
}

std::string target() { return hwy::TargetName(hwy::SupportedAndGeneratedTargets().front()); }

void use(const std::string &name) {
  for (const std::int64_t target : usable_targets())
    if (text::lower(name) == text::lower(hwy::TargetName(target))) {
      hwy::SetSupportedTargetsForTest(target);
      return;
    }
  throw InputError("The instruction set \"{}\" is not available on this processor. Choose among {}.", name,
                   fmt::join(available(), ", "));
}

#if HWY_ARCH_X86
FlushDenormals::FlushDenormals() : previous_(_mm_getcsr()) {
  constexpr unsigned flush_to_zero = 0x8000, denormals_are_zero = 0x40;
  _mm_setcsr(previous_ | flush_to_zero | denormals_are_zero);
}
FlushDenormals::~FlushDenormals() { _mm_setcsr(previous_); }
#else
// Other processors handle denormal numbers at full speed.
FlushDenormals::FlushDenormals() = default;
FlushDenormals::~FlushDenormals() = default;
#endif

} // namespace tawara::simd
