// What C++ translated from TypeScript includes. Unlike node_openmp.h, it may change in any release.
#pragma once

#include "arrays.h"
#include "locks.h"
#include "loops.h"
#include "regions.h"
