// What C++ translated from TypeScript includes. Unlike node_openmp.h, it may change in any release.
#pragma once

#include "call.h"
#include "functions.h"
#include "loops.h"
#include "regions.h"
#include "views.h"
