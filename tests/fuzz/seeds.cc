// The fuzzers' seeds as plain tests, for any compiler.

#include "fuzz/parsers.h"
#include "support/support.h"
#include "tawara/base/text.h"

namespace tawara::fuzz {
namespace {

namespace fs = std::filesystem;

TEST(Seeds, AreValidAndNoPartOfOneIsWorseThanAnInputError) {
  for (const Parser &parser : parsers()) {
    const test::Scratch scratch;
    for (const fs::path &file : fs::directory_iterator(fs::path(TAWARA_SEEDS) / parser.name)) {
      SCOPED_TRACE(file);
      const std::string seed = text::read_bytes(file);
      EXPECT_EQ(test::message_of([&] { feed(parser, seed, scratch.path()); }), "no error");
      for (std::size_t size = 0; size < seed.size(); size += 7)
        try {
          feed(parser, seed.substr(0, size), scratch.path());
        } catch (const InputError &error) {
          EXPECT_THAT(error.what(), testing::HasSubstr(scratch.path().string())) << "cut at byte " << size;
        }
    }
  }
}

} // namespace
} // namespace tawara::fuzz
