#include "recording.h"

namespace tawara {
namespace {

class Keys : public Measure {
public:
  std::unique_ptr<Recording> start(const Settings &, const Setup &, const std::filesystem::path &) const override {
    return nullptr;
  }
};

} // namespace

std::unique_ptr<Measure> declare_ecg(parameters::Section &) { return std::make_unique<Keys>(); }

} // namespace tawara
