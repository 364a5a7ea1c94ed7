// Files that hold a room in a form that dvnd does not read.
#pragma once

#include "base/error.h"

/// If the file is of such a kind, sets an error that names the kind and the command that converts it, and returns true.
bool foreign_explain(int descriptor, const char *name, Error *error);
