#include "precond/direct.h"

const Direct *const mumps_backend[2] = {NULL, NULL};
