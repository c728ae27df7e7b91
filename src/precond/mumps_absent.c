#include "precond/mumps.h"

const Mumps *const mumps_backend[2] = {NULL, NULL};
