#include "tawara/base/version.h"

const char *tawara::version() { return TAWARA_VERSION; }
