#include "tawara/tawara.h"

int main(int argc, char **argv) { return tawara::run_program(argc, argv); }
